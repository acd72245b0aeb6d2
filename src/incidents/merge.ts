import { sql } from 'kysely';
import type { Person } from '../config/people.js';
import { InputError } from '../errors/input-error.js';
import { transact, type Context } from '../runtime/context.js';
import type { Database } from '../storage/database.js';
import { followAlerts } from './alert-rules.js';
import { commitChanges } from './change-incident.js';
import { getIncident, lockIncidents, lockRouting } from './incident-store.js';
import { incidentId, SEVERITIES, unmerged, type AlertRole, type Incident } from './incident.js';

/**
 * Closes `duplicate` and gives its alerts, keys and notes to `survivor`, so that later alerts
 * land there. Resolves to the survivor.
 */
export function mergeIncidents(
  context: Context,
  by: Person,
  numbers: { duplicate: number; survivor: number },
): Promise<Incident> {
  return transact(context, async (db) => {
    await lockRouting(db);
    await lockIncidents(db, [numbers.duplicate, numbers.survivor]);
    const duplicate = await getIncident(db, numbers.duplicate);
    const survivor = await getIncident(db, numbers.survivor);
    if (duplicate.mergedInto === survivor.number) return survivor;
    checkMergeable(duplicate, survivor);

    const now = context.clock.now();
    await moveRows(db, duplicate.number, survivor.number);
    const alerts = await countAlerts(db, survivor.number);
    const grown = followAlerts({ ...absorb(survivor, duplicate), alerts }, now);
    const closed: Incident = {
      ...duplicate,
      status: 'resolved',
      resolved: { at: now, by },
      mergedInto: survivor.number,
      keys: [],
      silencedUntil: null,
      alerts: { total: 0, firing: { primary: 0, ticket: 0, context: 0 } },
    };
    const text = `${by.name} merged ${incidentId(duplicate)} (${duplicate.title}) into ${incidentId(survivor)}`;
    const entry = { at: now, kind: 'merged', source: 'person', text };
    const changes = [
      { before: duplicate, after: closed, entries: [entry] },
      { before: survivor, after: grown.incident, entries: [entry, ...grown.entries] },
    ];
    await commitChanges(db, context, changes, now);
    return grown.incident;
  });
}

/** The incident that this one lives on in, which is itself unless it was merged. */
export async function survivorOf(db: Database, incident: Incident): Promise<Incident> {
  if (incident.mergedInto === null) return incident;
  return survivorOf(db, await getIncident(db, incident.mergedInto));
}

function checkMergeable(duplicate: Incident, survivor: Incident): void {
  if (duplicate.number === survivor.number)
    throw new InputError(`${incidentId(duplicate)} cannot be merged into itself. Name another.`);
  for (const incident of [duplicate, survivor]) {
    const id = incidentId(incident);
    unmerged(incident, 'Name that one.');
    if (incident.status === 'resolved')
      throw new InputError(`${id} is resolved. Reopen it first, with "/incident reopen ${id}".`);
  }
  if (duplicate.private !== survivor.private)
    throw new InputError(
      'A private incident and a public one cannot be merged. Resolve one of them instead.',
    );
}

/** The survivor keeps its name and its people, and becomes as grave as the graver of the two. */
function absorb(survivor: Incident, duplicate: Incident): Incident {
  const isGraver =
    survivor.kind !== 'fast-burn' &&
    (duplicate.kind === 'fast-burn' || survivor.kind === 'slow-burn');
  const [lead, other] = isGraver ? [duplicate, survivor] : [survivor, duplicate];
  const acknowledged = survivor.acknowledged ?? duplicate.acknowledged;
  const firstAlert = Math.min(survivor.alertedAt ?? Infinity, duplicate.alertedAt ?? Infinity);
  return {
    ...survivor,
    kind: lead.kind,
    labels: lead.labels,
    service: survivor.service ?? duplicate.service,
    status: survivor.status === 'open' && acknowledged ? 'acknowledged' : survivor.status,
    acknowledged,
    severity:
      SEVERITIES.find((level) => level === survivor.severity || level === duplicate.severity) ??
      survivor.severity,
    urgent: survivor.urgent || duplicate.urgent,
    keys: [...new Set([...survivor.keys, ...duplicate.keys])],
    slos: [...new Set([...lead.slos, ...other.slos])],
    roles: { ...duplicate.roles, ...survivor.roles },
    // A slow burn may have begun days before the outage.
    alertedAt: other.kind === 'slow-burn' || firstAlert === Infinity ? lead.alertedAt : firstAlert,
    silencedUntil: Math.max(survivor.silencedUntil ?? 0, duplicate.silencedUntil ?? 0) || null,
  };
}

async function moveRows(db: Database, from: number, to: number): Promise<void> {
  // An alert that both have known keeps its later episode.
  await sql`
    DELETE FROM alerts AS old USING alerts AS new
    WHERE old.fingerprint = new.fingerprint AND old.incident IN (${from}, ${to}) AND new.incident IN (${from}, ${to})
      AND (old.firing, old.starts_at, old.incident) < (new.firing, new.starts_at, new.incident)`.execute(
    db,
  );
  await db.updateTable('alerts').set({ incident: to }).where('incident', '=', from).execute();
  await db
    .updateTable('incident_keys')
    .set({ incident: to })
    .where('incident', '=', from)
    .execute();
  // Pins move, since they go on following their messages. The rest is true of both.
  await sql`UPDATE timeline SET incident = ${to} WHERE incident = ${from} AND kind = 'pin'`.execute(
    db,
  );
  await sql`
    INSERT INTO timeline (incident, at, kind, text, source, url)
    SELECT ${to}, at, kind, text, source, url FROM timeline
    WHERE incident = ${from} AND kind IN ('note', 'update', 'alert-fired', 'alert-cleared') ORDER BY id`.execute(
    db,
  );
}

async function countAlerts(db: Database, incident: number): Promise<Incident['alerts']> {
  const { rows } = await sql<{ role: AlertRole; total: number; firing: number }>`
    SELECT role, count(*)::integer AS total, (count(*) FILTER (WHERE firing))::integer AS firing
    FROM alerts WHERE incident = ${incident} GROUP BY role`.execute(db);
  const alerts = { total: 0, firing: { primary: 0, ticket: 0, context: 0 } };
  for (const { role, total, firing } of rows) {
    alerts.total += total;
    alerts.firing[role] = firing;
  }
  return alerts;
}
