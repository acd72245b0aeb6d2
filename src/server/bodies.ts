import type { IncomingMessage, ServerResponse } from 'node:http';
import express, { type RequestHandler } from 'express';

/** Parses JSON whatever the content type says, since `curl -d` says it is a form. */
export const jsonBody: RequestHandler = express.json({ type: () => true, limit: '100kb' });

export const formBody: RequestHandler = express.urlencoded({ limit: '100kb', parameterLimit: 20 });

type Middleware = (
  request: IncomingMessage,
  response: ServerResponse,
  next: (error?: unknown) => void,
) => void;
type BodyReader = (request: IncomingMessage, response: ServerResponse) => Promise<Buffer>;

/** Reads a body as it was sent, decompressed, and refuses one over `limit` bytes. */
export function bodyReader(limit: number): BodyReader {
  const read: Middleware = express.raw({ type: () => true, limit });
  return (request, response) =>
    new Promise((resolve, reject) => {
      read(request, response, (error?: unknown) => {
        if (error instanceof Error) reject(error);
        else
          resolve(
            'body' in request && Buffer.isBuffer(request.body) ? request.body : Buffer.alloc(0),
          );
      });
    });
}

export function sendJson(response: ServerResponse, status: number, value: unknown): void {
  const body = JSON.stringify(value);
  response
    .writeHead(status, {
      'Content-Type': 'application/json; charset=utf-8',
      'Content-Length': Buffer.byteLength(body),
      'X-Content-Type-Options': 'nosniff',
    })
    .end(body);
}
