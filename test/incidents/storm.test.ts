import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { fastBurn, webhook } from '../stage/alerts.js';
import { query } from '../stage/database.js';
import { until } from '../stage/resources.js';
import { startStage, TOKEN, type Stage } from '../stage/stage.js';

const pods = (tag: string | number, count: number) =>
  Array.from({ length: count }, (_, pod) => fastBurn('checkout', { pod: `${tag}-${pod}` }));

/** Lets webhooks be stored and read, but none be applied, until the result is called. */
async function holdIncidents(stage: Stage) {
  const client = new pg.Client(stage.database.url);
  await client.connect();
  onTestFinished(() => client.end());
  await client.query('BEGIN; LOCK incident_keys');
  return () => client.query('COMMIT');
}

const untilBlocked = (stage: Stage, sessions: number) =>
  until('the lock to be waited for', async () => {
    const blocked = await query(
      stage.database.url,
      "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
    );
    return blocked.length >= sessions;
  });

test("a new outage overtakes a storm's backlog", async () => {
  const stage = await startStage();
  await stage.fire(fastBurn('checkout'));
  const release = await holdIncidents(stage);
  await stage.deliver(...pods('a', 2000));
  await untilBlocked(stage, 1);
  await stage.deliver(...pods('b', 2000));
  await stage.deliver(...pods('c', 2000));
  await stage.deliver(fastBurn('search'));
  await release();
  await stage.settle();

  const applied = await query(stage.database.url, 'SELECT id FROM inbox ORDER BY age(xmin) DESC');
  expect(applied.map(({ id }) => Number(id))).toEqual([1, 2, 5, 3, 4]);
  expect(await stage.incidents()).toMatchObject([
    { service: 'search', alerts: { total: 1 } },
    { service: 'checkout', alerts: { total: 6001 } },
  ]);
});

test('two replicas that have read the same webhooks apply them once', async () => {
  const stage = await startStage();
  const replica = await stage.startReplica();
  const release = await holdIncidents(stage);
  const post = (url: string, batch: number) =>
    fetch(`${url}/webhooks/alertmanager`, {
      method: 'POST',
      headers: { authorization: `Bearer ${TOKEN}` },
      body: JSON.stringify(webhook(pods(batch, 250))),
    });
  await Promise.all(
    Array.from({ length: 20 }, (_, batch) => post(batch % 2 ? stage.url : replica.url, batch)),
  );
  await untilBlocked(stage, 2);
  await release();
  await stage.settle();

  const counted = [stage.context, replica.context].map(async ({ metrics }) => {
    const { values } = await metrics.alerts.get();
    return values.find(({ labels }) => labels.stage === 'applied')?.value ?? 0;
  });
  expect((await Promise.all(counted)).reduce((sum, count) => sum + count)).toBe(5000);
  expect(await stage.incidents()).toMatchObject([{ alerts: { firing: 5000, total: 5000 } }]);
  expect(stage.slack.pagedPeople()).toEqual(['primary']);
});
