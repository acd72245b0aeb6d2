import { defaultBurnTiers } from './burn-tiers.js';
import { nominalDuration } from './period.js';
import { outputLabels } from './promql/output-labels.js';
import { parseQuery } from './promql/parse.js';
import { bucketBound, portableQuery, selectorsIn } from './promql/selectors.js';
import type { Category, Indicator, Slo } from './slo.js';

export const DEFAULT_ALERT_NAME = 'ErrorBudgetBurn';

export type SloDraft = Pick<
  Slo,
  'service' | 'name' | 'objective' | 'period' | 'indicator' | 'origin'
> &
  Partial<Slo>;

export const STATUS_LABEL = /code|status|result|outcome|error/i;

/** Completes an SLO. Its grouping, category and latency threshold are read from its queries unless given. */
export function defineSlo(draft: SloDraft): Slo {
  const indicator = portable(draft.indicator);
  const errors = parseQuery(
    indicator.kind === 'events' ? indicator.errorQuery : indicator.errorRatioQuery,
  );
  const total = indicator.kind === 'events' ? parseQuery(indicator.totalQuery) : errors;
  const selectors = selectorsIn(errors);
  const bucket = selectors.find((selector) => bucketBound(selector) !== null);
  const bound = bucket ? bucketBound(bucket) : null;
  const perSecond = bucket && /_(milliseconds|ms)_bucket$/.test(bucket.metric) ? 1000 : 1;
  const byStatus = selectors.some(({ metric, matchers }) =>
    [metric, ...matchers.map(({ label }) => label)].some((name) => STATUS_LABEL.test(name)),
  );
  const category: Category = bucket ? 'latency' : byStatus ? 'availability' : 'custom';
  return {
    id: `${draft.service}-${draft.name}`,
    description: '',
    sla: null,
    furtherPeriods: [],
    category,
    grouping: outputLabels(total) ?? [],
    metrics: null,
    latencyThresholdSeconds: bound === null ? null : bound / perSecond,
    labels: {},
    alerting: {
      name: DEFAULT_ALERT_NAME,
      page: { enabled: true, labels: {}, annotations: {} },
      ticket: { enabled: true, labels: {}, annotations: {} },
    },
    burnTiers: defaultBurnTiers(nominalDuration(draft.period)),
    minimumEvents: 0,
    minimumBadEvents: 0,
    missingData: null,
    evaluationInterval: null,
    ...draft,
    indicator,
  };
}

function portable(indicator: Indicator): Indicator {
  return indicator.kind === 'ratio'
    ? { kind: 'ratio', errorRatioQuery: portableQuery(indicator.errorRatioQuery) }
    : {
        ...indicator,
        errorQuery: portableQuery(indicator.errorQuery),
        totalQuery: portableQuery(indicator.totalQuery),
      };
}
