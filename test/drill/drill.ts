// Outages flow from a real Alertmanager while faults strike. Afterwards each must have one of everything.
import { setTimeout as sleep } from 'node:timers/promises';
import { startAlertmanager, webhookReceiver } from '../stage/alertmanager.js';
import { fastBurn } from '../stage/alerts.js';
import { query } from '../stage/database.js';
import { forward, startPeer, type PeerRequest } from '../stage/peer.js';
import { until } from '../stage/resources.js';
import { createFaults, type FaultKind } from './faults.js';
import { RIG_TOKEN, startRig, type Rig } from './rig.js';

export interface DrillOptions {
  seed: number;
  replicas: number;
  outages: number;
  outageEveryMs: number;
  log?: (line: string) => void;
}

const PATIENCE_MS = 240_000;
const PODS = ['a', 'b', 'c'];

export async function runDrill({
  seed,
  replicas,
  outages,
  outageEveryMs,
  log = () => undefined,
}: DrillOptions) {
  const services = Array.from({ length: outages }, (_, index) => `svc${index}x`);
  const rig = await startRig({ replicas, services, resolveAfter: '1s' });
  const faults = createFaults(rig, seed);
  const accepted = new Set<string>();

  // A load balancer that also repeats deliveries, at once or long after they were overtaken.
  let turn = 0;
  const deliver = async (request: PeerRequest) => {
    const reply = await forward(rig.urls[turn++ % replicas]!, request).catch(() => ({
      status: 502,
      body: '',
    }));
    if (reply.status === 200) {
      for (const { labels, status } of request.body.alerts)
        if (status === 'firing') accepted.add(`${labels.sloth_service} ${labels.pod}`);
    }
    return reply;
  };
  const balancer = await startPeer(async (request) => {
    const reply = await deliver(request);
    if (reply.status === 200) faults.maybeRepeat(() => deliver(request));
    return reply;
  });
  const alertmanager = await startAlertmanager({
    receivers: [webhookReceiver(balancer.url, RIG_TOKEN)],
    route: { repeat_interval: '4s' },
  });

  /** It lasts until someone is paged and has somewhere to work, as a real one would. */
  async function outage(service: string) {
    const alerts = PODS.map((pod) => fastBurn(service, { pod })).map(({ labels, startsAt }) => ({
      labels,
      startsAt,
    }));
    await alertmanager.post(alerts);
    const isHandled = () =>
      rig.pagesFor(service).length > 0 &&
      channelsOf(rig, service).length > 0 &&
      PODS.every((pod) => accepted.has(`${service} ${pod}`));
    await until(`${service} to be paged`, isHandled, PATIENCE_MS, 200).catch(async () =>
      log(`${service} was never handled: ${await pendingWork(rig, service)}`),
    );
    await alertmanager.post(
      alerts.map((alert) => ({ ...alert, endsAt: new Date().toISOString() })),
    );
  }

  try {
    const striking = faults.strikeUntilCalm();
    const running = [];
    for (const [index, service] of services.entries()) {
      running.push(outage(service));
      await sleep(outageEveryMs);
      if (index % 10 === 9) log(`${index + 1} outages, ${faults.total()} faults`);
    }
    faults.calm();
    await striking;
    await Promise.all(running);
    await until('the work to drain', () => isDrained(rig, outages), PATIENCE_MS, 500).catch(() =>
      log('The work never drained'),
    );
    return {
      faults: faults.counts() as Record<FaultKind, number>,
      totalFaults: faults.total(),
      problems: await audit(rig, services, accepted),
    };
  } finally {
    await Promise.all([alertmanager.stop(), balancer.stop()]);
    await rig.stop();
  }
}

const channelsOf = (rig: Rig, service: string) =>
  rig.slack.createdChannels().filter(({ name }) => name.includes(`-${service}`));

const announced = ({ slack }: Rig) =>
  slack
    .messagesIn(slack.channels.incidents)
    .filter(({ thread, text }) => !thread && !text.startsWith(':sos:'));

/** Beyond 50 in five minutes, an incident has none of its own and is counted in a summary. */
const announcementsOf = (rig: Rig, service: string) =>
  announced(rig).filter(({ text }) => text.includes(`${service}-availability`));

async function pendingWork(rig: Rig, service: string) {
  const rows = await query(
    rig.postgres.url,
    `SELECT now(), outbox.* FROM outbox JOIN incidents ON payload->>'incident' = number::text WHERE service = $1`,
    [service],
  );
  const { incidents } = await rig.get(`/api/v1/incidents?service=${service}`);
  const timeline = incidents[0] && (await rig.get(`/api/v1/incidents/${incidents[0].id}`)).timeline;
  return JSON.stringify({ rows, timeline }, null, 2);
}

async function isDrained(rig: Rig, outages: number) {
  // Back-off is cut short: the drill is about doubles and losses, not about waiting.
  await query(
    rig.postgres.url,
    "UPDATE outbox SET not_before = now() WHERE not_before > now() + interval '2 seconds'",
  );
  const [{ written, busy }] = await query(
    rig.postgres.url,
    `SELECT (SELECT count(*) FROM incidents WHERE record->>'postmortemUrl' IS NOT NULL)::int AS written,
      (SELECT count(*) FROM outbox WHERE failed_at IS NULL AND (leased_until IS NOT NULL OR error IS NOT NULL OR run_at <= now()))::int AS busy`,
  );
  return written >= outages && busy === 0;
}

async function audit(rig: Rig, services: string[], accepted: Set<string>) {
  const { incidents } = await rig.get('/api/v1/incidents?limit=500');
  const postmortems = await rig.github.issues('postmortem');
  const stored = await query(
    rig.postgres.url,
    "SELECT concat(labels->>'sloth_service', ' ', labels->>'pod') AS alert FROM alerts WHERE incident > 0",
  );
  const problems = [...accepted]
    .filter((alert) => !stored.some((row) => row.alert === alert))
    .map((alert) => `The accepted alert ${alert} was lost`);
  const summarised = (
    await query(
      rig.postgres.url,
      'SELECT service FROM summarised JOIN incidents ON number = incident',
    )
  ).map(({ service }) => service);
  const counted = announced(rig).reduce(
    (sum, { text }) => sum + Number(/(\d+) more incidents? at once/.exec(text)?.[1] ?? 0),
    0,
  );
  if (counted !== summarised.length)
    problems.push(`Summaries count ${counted} incidents, and should count ${summarised.length}`);
  for (const service of services) {
    const own = postmortems.filter(({ title }) => title.includes(`${service}-availability`));
    const counts = {
      incidents: incidents.filter((incident: any) => incident.service === service).length,
      announcements: announcementsOf(rig, service).length + Number(summarised.includes(service)),
      channels: channelsOf(rig, service).length,
      pages: rig.pagesFor(service).length,
      postmortems: own.length,
      'assigned postmortems': own.filter(({ assignees }) => assignees.length > 0).length,
    };
    for (const [what, count] of Object.entries(counts))
      if (count !== 1) problems.push(`${service} has ${count} ${what}`);
  }
  const { jobs } = await rig.get('/api/v1/jobs');
  return [
    ...problems,
    ...jobs.map(({ name, error }: any) => `${name} is failing: ${error}`),
    ...rig.slack.violations,
  ];
}
