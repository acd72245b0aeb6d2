import { setTimeout as sleep } from 'node:timers/promises';
import { startRig } from '../../test/drill/rig.js';
import { startAlertmanager } from '../../test/stage/alertmanager.js';
import {
  asPrometheusPost,
  asWebhook,
  median,
  postAll,
  slowSlack,
  STORM_SERVICES,
  stormBodies,
  untilApplied,
  webhookUrl,
  whole,
  type Row,
} from './load.js';

const SUSTAINED = 100_000;
const BURST = 20_000;
const ROUNDS = 5;

/** Both take the same alerts in turn. Each round's Alertmanager starts empty; the bot keeps what it has. */
async function race(alerts: number) {
  const rig = await startRig({ services: STORM_SERVICES });
  slowSlack(rig);
  const rates = { alertmanager: [] as number[], accepted: [] as number[], applied: [] as number[] };
  for (let round = 1; round <= ROUNDS; round++) {
    const bodies = stormBodies(alerts, `round${round}`);
    const alertmanager = await startAlertmanager({
      route: { group_wait: '30s', group_interval: '5m' },
    });
    rates.alertmanager.push(
      alerts / (await postAll(`${alertmanager.url}/api/v2/alerts`, bodies.map(asPrometheusPost))),
    );
    await alertmanager.stop();

    const webhooks = bodies.map(asWebhook);
    const start = performance.now();
    rates.accepted.push(alerts / (await postAll(webhookUrl(rig), webhooks)));
    const appliedAt = await untilApplied(rig, alerts * round);
    rates.applied.push(alerts / ((appliedAt - start) / 1000));
    await sleep(3000);
  }
  await rig.stop();
  const baseline = median(rates.alertmanager);
  const compare = (rate: number) => ({
    ratio: rate / baseline,
    text: `${whole(rate)} against ${whole(baseline)}: ${(rate / baseline).toFixed(2)}×`,
  });
  return {
    accepted: compare(median(rates.accepted)),
    applied: compare(median(rates.applied)),
    firstAccepted: compare(rates.accepted[0]!),
  };
}

export async function throughput(): Promise<Row[]> {
  const sustained = await race(SUSTAINED);
  const burst = await race(BURST);
  const row = (measure: string, { text, ratio }: typeof burst.accepted, factor = 0) => ({
    measure,
    result: text,
    target: factor ? `at least ${factor}×` : 'none',
    met: factor ? ratio >= factor : null,
  });
  const rounds = (alerts: number) => `median of ${ROUNDS} rounds of ${whole(alerts)}`;
  return [
    row(`Alerts accepted and committed a second, ${rounds(SUSTAINED)}`, sustained.accepted, 2),
    row('… applied to incidents', sustained.applied, 0.5),
    row(`Accepted in short bursts, ${rounds(BURST)}`, burst.accepted),
    row('… applied to incidents', burst.applied),
    row('… accepted in the first burst after a start', burst.firstAccepted),
  ];
}
