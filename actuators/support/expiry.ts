import type { Change } from '../../src/support/overrides.js';
import { EndpointError } from './endpoint.js';

const WEEK_SECONDS = 7 * 24 * 60 * 60;

/** A request's `ttlSeconds` in milliseconds. A reset has nothing that could expire. */
export function ttlOf(ttlSeconds: unknown, { isReset = false, maxSeconds = WEEK_SECONDS }): number | undefined {
  if (ttlSeconds === undefined || ttlSeconds === null) return undefined;
  if (isReset) throw new EndpointError(400, 'A reset takes no ttlSeconds');
  if (typeof ttlSeconds === 'number' && ttlSeconds > 0 && ttlSeconds <= maxSeconds) return Math.ceil(ttlSeconds * 1000);
  throw new EndpointError(400, `ttlSeconds must be a number above 0 and at most ${maxSeconds}`);
}

export function expiryOf(change: Change<unknown> | undefined): string | undefined {
  return change?.expiresAt ? new Date(change.expiresAt).toISOString() : undefined;
}
