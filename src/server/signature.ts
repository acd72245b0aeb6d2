import { createHmac, timingSafeEqual } from 'node:crypto';

/** Whether a header's list of signatures holds `prefix` and the body's HMAC-SHA256 in hexadecimal. */
export function isSigned(body: Buffer, secret: string, prefix: string, header = ''): boolean {
  const expected = Buffer.from(prefix + createHmac('sha256', secret).update(body).digest('hex'));
  return header
    .split(',')
    .map((signature) => Buffer.from(signature.trim()))
    .some((given) => given.length === expected.length && timingSafeEqual(given, expected));
}
