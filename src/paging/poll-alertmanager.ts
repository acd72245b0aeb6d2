import { countAlertsSince } from '../alerts/inbox.js';
import { fingerprintOf } from '../alerts/read-webhook.js';
import { receiveConfirmed } from '../incidents/intake.js';
import { filterByNames, type HeldAlert } from '../integrations/alertmanager.js';
import { chunksOf } from '../lists/chunks.js';
import type { Context } from '../runtime/context.js';
import { defineRecurringJob } from '../runtime/job.js';
import { perConfig } from '../runtime/sources.js';
import type { JobRequest } from '../storage/outbox.js';
import { HOUR, MINUTE, SECOND } from '../time/duration.js';
import { mapInTurns } from '../time/own-turn.js';
import { alertmanagerOf } from './clients.js';
import {
  firingAlerts,
  incidentsBeyond,
  markSeen,
  markVanished,
  stopWatching,
  watchedAlerts,
  type WatchedAlert,
} from './watch-store.js';

/** Alertmanager starts empty, and Prometheus takes a few evaluations to fill it again. */
const REFILL_TIME = 5 * MINUTE;

/** Alertmanager does not announce the return of an alert whose end it never announced, until its repeat interval. */
const WATCH_FOR_RETURN = 12 * HOUR;

/** Its API has no paging, so polls grow rarer as its answer grows: one in two minutes for 20,000 alerts. */
const REST_PER_ALERT_MS = 6;
const ALERTS_IN_A_DELIVERY = 1000;
/** More would not fit in one answer of Alertmanager's, or in the bot's memory. */
const MOST_WATCHED = 30_000;
const STORM = { alerts: 1000, within: 5 * SECOND };

/** Only a pace: a replica that does not know it polls a little sooner. */
const paceOf = perConfig(() => ({ notBefore: 0 }));

export interface Findings {
  /** Held by an Alertmanager that was not yet known to hold them. */
  seen: string[];
  vanished: string[];
  returned: string[];
  forgotten: string[];
}

/** Compares what we believe with what Alertmanager holds, by fingerprint. */
export function compareAlerts(
  watched: readonly WatchedAlert[],
  held: ReadonlyMap<string, Pick<HeldAlert, 'status'>>,
  startedAt: number,
  now: number,
): Findings {
  const findings: Findings = { seen: [], vanished: [], returned: [], forgotten: [] };
  for (const { fingerprint, firing, isLive, seenBy, vanishedAt } of watched) {
    const alert = held.get(fingerprint);
    const isMuted = alert?.status.state === 'suppressed';
    // A muted alert may carry on an incident, but must not open one.
    const hasReturned = isMuted ? isLive && (!firing || vanishedAt !== null) : vanishedAt !== null;
    if (alert && (firing || hasReturned)) {
      if (hasReturned) findings.returned.push(fingerprint);
      if (seenBy !== startedAt) findings.seen.push(fingerprint);
    } else if (seenBy === null) {
      continue;
    } else if (firing) {
      if (seenBy === startedAt || now - startedAt >= REFILL_TIME)
        findings.vanished.push(fingerprint);
    } else if (vanishedAt === null || (!isLive && !alert && now - vanishedAt > WATCH_FOR_RETURN)) {
      findings.forgotten.push(fingerprint);
    }
  }
  return findings;
}

/** Finds the recoveries and relapses that send no webhook, such as those under a silence. */
export const pollAlertmanager = defineRecurringJob({
  name: 'paging.poll-alertmanager',
  every: 10 * SECOND,
  async run(context) {
    const { db, clock } = context;
    const alertmanager = alertmanagerOf(context);
    const pace = paceOf(context);
    if (!alertmanager || clock.now() < pace.notBefore) return;
    // Mid-storm our own record is behind, and both sides have better things to do.
    if ((await countAlertsSince(db, clock.now() - STORM.within)) > STORM.alerts) return;
    const now = clock.now();
    const leftOut = await incidentsBeyond(db, MOST_WATCHED);
    const restAfter = (count: number): void => {
      const rest = count > ALERTS_IN_A_DELIVERY ? count * REST_PER_ALERT_MS : 0;
      pace.notBefore = now + Math.max(rest, leftOut.length > 0 ? MINUTE : 0);
    };
    const watched = await watchedAlerts(db, now, leftOut);
    const names = watched.map(({ name }) => name);
    restAfter(watched.length);
    if (leftOut.length > 0) {
      context.log.warn(
        { incidents: leftOut },
        `Over ${MOST_WATCHED} alerts are open, so the largest incidents are not polled: if silenced, they must be resolved by hand`,
      );
      if (filterByNames(names) === undefined) return;
    }
    if (watched.length === 0) return;

    const { startedAt } = await alertmanager.status();
    const alerts = await alertmanager.alertsNamed(names);
    restAfter(Math.max(watched.length, alerts.length));
    const held = new Map(
      await mapInTurns(alerts, (alert) => [fingerprintOf(alert.labels), alert] as const),
    );
    const findings = compareAlerts(watched, held, startedAt, now);
    // If it restarted between the two questions, its empty answer means nothing.
    if (findings.vanished.length > 0) {
      const again = (await alertmanager.status()).startedAt;
      if (again > startedAt && now - again < REFILL_TIME) return;
    }
    await markSeen(db, findings.seen, startedAt);
    await stopWatching(db, findings.forgotten);
    await report(context, findings, held, now);
  },
});

/** A poll as soon as an incident opens learns that its alerts are this Alertmanager's, before they can vanish. */
export const pollSoon: JobRequest = {
  name: pollAlertmanager.name,
  key: pollAlertmanager.name,
  lane: pollAlertmanager.lane,
  payload: {},
};

async function report(
  context: Context,
  { vanished, returned }: Findings,
  held: ReadonlyMap<string, HeldAlert>,
  now: number,
): Promise<void> {
  for (const batch of chunksOf(vanished, ALERTS_IN_A_DELIVERY)) {
    await markVanished(context.db, batch, now);
    const alerts = await firingAlerts(context.db, batch);
    await receiveConfirmed(
      context,
      alerts.map(({ labels, annotations, starts_at: startsAt }) => ({
        labels,
        annotations,
        firing: false,
        startsAt: startsAt.getTime(),
        endsAt: now,
      })),
    );
  }
  for (const batch of chunksOf(returned, ALERTS_IN_A_DELIVERY)) {
    const alerts = batch.flatMap((fingerprint) => held.get(fingerprint) ?? []);
    await receiveConfirmed(
      context,
      alerts.map((alert) => ({ ...alert, firing: true, endsAt: null })),
    );
    await markVanished(context.db, batch, null);
  }
}
