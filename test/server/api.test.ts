import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { alert, fastBurn, webhook } from '../stage/alerts.js';
import { query } from '../stage/database.js';
import { startStage, TOKEN } from '../stage/stage.js';

const WEBHOOK = '/webhooks/alertmanager';
const body = webhook([fastBurn('checkout')]);

test('the webhook takes a bearer token or a basic password, and nothing else', async () => {
  const stage = await startStage();
  const statusWith = async (authorization?: string) =>
    (
      await fetch(stage.url + WEBHOOK, {
        method: 'POST',
        headers: authorization ? { authorization } : {},
        body: JSON.stringify(body),
      })
    ).status;
  for (const wrong of [undefined, 'Bearer', 'Bearer nope', TOKEN, `Basic ${btoa(`${TOKEN}:`)}`])
    expect(await statusWith(wrong)).toBe(401);
  expect(await stage.incidents()).toEqual([]);
  for (const right of [`Bearer ${TOKEN}`, `Basic ${btoa(`alertmanager:${TOKEN}`)}`])
    expect(await statusWith(right)).toBe(200);
});

test('the webhook takes any spelling of its path, and a compressed body', async () => {
  const stage = await startStage();
  for (const path of [WEBHOOK, `${WEBHOOK}/`, `${WEBHOOK}?team=a`, WEBHOOK.toUpperCase()]) {
    const post = (token: string) =>
      fetch(stage.url + path, {
        method: 'POST',
        headers: {
          authorization: `Bearer ${token}`,
          'content-encoding': 'gzip',
          accept: 'text/html',
        },
        body: gzipSync(JSON.stringify(body)),
      });
    expect(await (await post(TOKEN)).json()).toEqual({ accepted: 1, rejected: 0, problems: [] });
    const refused = await post('wrong');
    expect([refused.status, refused.headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
    expect(await refused.json()).toEqual({ error: expect.stringContaining('missing or wrong') });
  }
  const { body: metrics } = await stage.api('GET', '/metrics');
  expect(metrics).toMatch(/webhooks_total\{code="200"\} 4\n[^]*webhooks_total\{code="401"\} 4\n/);
});

test('a token does only what its scopes allow', async () => {
  const scopes = ['alerts', 'deploys', 'read'];
  const stage = await startStage({
    config: {
      tokens: Object.fromEntries(
        scopes.map((scope) => [scope, { env: `TOKEN_${scope}`, scopes: [scope] }]),
      ),
    },
    env: Object.fromEntries(scopes.map((scope) => [`TOKEN_${scope}`, `secret-${scope}`])),
  });
  const requests: [string, string, unknown][] = [
    ['POST', WEBHOOK, body],
    ['POST', '/api/v1/deploys', { service: 'checkout', version: 'v1' }],
    ['GET', '/api/v1/incidents', undefined],
    ['POST', '/api/v1/incidents/INC-1/resolve', {}],
    ['GET', '/api/v1/jobs', undefined],
  ];
  for (const [index, scope] of scopes.entries()) {
    const statuses = await Promise.all(
      requests.map(async (request) => (await stage.api(...request, `secret-${scope}`)).status),
    );
    expect(statuses.map((status) => (status < 300 ? 'allowed' : status))).toEqual(
      requests.map((_, position) => (position === index ? 'allowed' : 403)),
    );
  }
});

test('a bad body is refused with its cause', async () => {
  const stage = await startStage();
  const cases: [unknown, number, string][] = [
    ['', 400, 'not JSON'],
    ['{"alerts": [', 400, 'not JSON'],
    [{ hello: 1 }, 400, 'alerts: expected a list'],
    [{ alerts: [{ status: 'firing', labels: 3 }] }, 400, 'alerts[0].labels'],
    [{ alerts: Array(25_001).fill(0) }, 413, 'more than 25000'],
    [' '.repeat(10 * 1024 * 1024 + 1), 413, 'larger than'],
  ];
  for (const [sent, status, error] of cases) {
    expect(await stage.api('POST', WEBHOOK, sent)).toEqual({
      status,
      body: { error: expect.stringContaining(error) },
    });
  }
  const mixed = await stage.api('POST', WEBHOOK, { alerts: [7, fastBurn('checkout')] });
  expect(mixed).toMatchObject({ status: 200, body: { accepted: 1, rejected: 1 } });
  await stage.settle();
  expect(stage.slack.pagedPeople()).toEqual(['primary']);
});

test('while the database is down the answer is 503, and afterwards all goes on', async () => {
  const stage = await startStage();
  const server = process.env.HOTWASH_TEST_POSTGRES!;
  await query(server, `ALTER DATABASE ${stage.database.name} ALLOW_CONNECTIONS false`);
  await query(
    server,
    'SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = $1',
    [stage.database.name],
  );
  expect((await stage.api('POST', WEBHOOK, body)).status).toBe(503);
  expect((await stage.api('GET', '/readyz')).status).toBe(503);
  expect((await stage.api('GET', '/healthz')).status).toBe(200);
  expect((await stage.api('GET', '/metrics')).body).toContain('hotwash_database_up 0');

  await query(server, `ALTER DATABASE ${stage.database.name} ALLOW_CONNECTIONS true`);
  await stage.deliver(fastBurn('checkout'));
  await expect.poll(() => stage.slack.pagedPeople()).toEqual(['primary']);
});

test('incidents are listed newest first, a page at a time', async () => {
  const stage = await startStage({ env: { SLACK_BOT_TOKEN: undefined } });
  await stage.fire(
    ...['a', 'b', 'c'].map((service) => alert({ alertname: 'Down', severity: 'page', service })),
  );
  const first = (await stage.api('GET', '/api/v1/incidents?limit=2')).body;
  expect(first.incidents).toMatchObject([
    {
      id: 'INC-3',
      title: 'Down on c',
      service: 'c',
      kind: 'alert',
      status: 'open',
      severity: 'sev3',
      alerts: { firing: 1, total: 1 },
      postmortemUrl: null,
    },
    { id: 'INC-2' },
  ]);
  expect((await stage.api('GET', first.next)).body).toEqual({
    incidents: [expect.objectContaining({ id: 'INC-1' })],
  });
  expect(await stage.api('GET', '/api/v1/incidents?limit=501')).toMatchObject({
    status: 400,
    body: { error: expect.stringContaining('limit') },
  });
  for (const id of ['INC-4', 'INC-99999999999', 'x'])
    expect((await stage.api('GET', `/api/v1/incidents/${id}`)).status).toBe(404);
});

test('an incident can be run through the API alone', async () => {
  const stage = await startStage({ env: { SLACK_BOT_TOKEN: undefined, GITHUB_TOKEN: undefined } });
  await stage.fire(fastBurn('checkout'));
  const post = (move: string, sent?: object) =>
    stage.api('POST', `/api/v1/incidents/INC-1/${move}`, sent);
  expect((await post('acknowledge', { actor: 'secondary' })).body).toMatchObject({
    status: 'acknowledged',
    commander: 'secondary',
  });
  expect((await post('notes', {})).body.error).toContain('text: is missing');
  await post('notes', { text: 'The cache was cold' });
  expect((await post('resolve')).body.status).toBe('resolved');
  await stage.settle();
  expect((await stage.api('GET', '/incidents/INC-1/postmortem.md')).body).toContain(
    'The cache was cold',
  );
  expect(await stage.failingJobs()).toEqual([]);
});

test('metrics need no token and hold no incident text', async () => {
  const stage = await startStage();
  await stage.fire(fastBurn('checkout', {}, { annotations: { summary: 'Cards are refused' } }));
  const metrics = await (await fetch(`${stage.url}/metrics`)).text();
  for (const line of [
    'hotwash_webhooks_total{code="200"} 1',
    'hotwash_alerts_total{stage="applied"} 1',
    'hotwash_time_to_page_seconds_count 1',
    'hotwash_queue_delay_seconds_count{lane="page"}',
    'hotwash_jobs_failed 0',
  ]) {
    expect(metrics).toContain(line);
  }
  expect(metrics).not.toContain('Cards are refused');
});
