import { gzipSync } from 'node:zlib';
import { LIMITS } from '../../src/alerts/limits.js';
import { alert, webhook } from './alerts.js';

interface Excess {
  what: string;
  path?: string;
  headers?: Record<string, string>;
  body: string | Buffer;
  status: number;
  says: string;
}

const nearlyFull = LIMITS.bodyBytes - 100;
const labels = (count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`label${index}`, 'x']));

/** One request beyond each documented limit, as costly to refuse as the others allow. */
export const beyondLimits = (): Excess[] => [
  { what: 'body size', body: ' '.repeat(3 * LIMITS.bodyBytes), status: 413, says: 'larger than' },
  {
    what: 'size after decompression',
    headers: { 'content-encoding': 'gzip' },
    body: gzipSync(Buffer.alloc(30 * LIMITS.bodyBytes, ' '), { level: 1 }),
    status: 413,
    says: 'larger than',
  },
  {
    what: 'alerts in a body',
    body: JSON.stringify(webhook(Array(LIMITS.alertsInBody + 1).fill(alert(labels(12))))),
    status: 413,
    says: `more than ${LIMITS.alertsInBody}`,
  },
  {
    what: 'values in a body',
    body: `{"alerts":[${'{},'.repeat(nearlyFull / 3)}{}]}`,
    status: 413,
    says: 'too many values',
  },
  { what: 'nesting', body: '['.repeat(nearlyFull), status: 400, says: 'nested more than' },
  {
    what: 'label length',
    body: JSON.stringify(webhook([alert({ long: 'x'.repeat(nearlyFull - 200) })])),
    status: 400,
    says: `longer than ${LIMITS.labelLength}`,
  },
  {
    what: 'labels on an alert',
    body: JSON.stringify(webhook([alert(labels(400_000))])),
    status: 400,
    says: `more than ${LIMITS.labelsInAlert} labels`,
  },
  ...Array.from({ length: 11 }, (_, attempt) => ({
    what: 'wrong sign-ins',
    path: '/sign-in',
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
    body: 'token=wrong',
    ...(attempt < 10 ? { status: 401, says: 'is wrong' } : { status: 429, says: 'Too many' }),
  })),
];

export async function sendExcess(url: string, token: string, excess: Excess) {
  const response = await fetch(url + (excess.path ?? '/webhooks/alertmanager'), {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, ...excess.headers },
    body: excess.body,
  });
  return { status: response.status, text: await response.text() };
}
