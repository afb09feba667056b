import { createHash, timingSafeEqual } from 'node:crypto';
import type { Values } from '../config/declaration.js';
import type { securitySettings } from './settings.js';

/** Someone whom the guard has let in. */
export interface Caller {
  /** Appears in the log when the caller changes something. */
  readonly name: string;
  /** A `restricted` caller may read, but not write or see logs. Default: `full`. */
  readonly permissions?: 'restricted' | 'full' | undefined;
}

type Credentials = Values<typeof securitySettings>;

export function hasCredentials({ username, password, token }: Credentials): boolean {
  return Boolean((username && password) || token);
}

/** Who an `Authorization` header proves its sender to be, if anyone. */
export function callerOf(header: string | undefined, { username, password, token }: Credentials): Caller | undefined {
  const [, scheme = '', value = ''] = /^(\w+) +(.+)$/.exec(header ?? '') ?? [];
  const isToken = (given: string): boolean => Boolean(token && isSame(given, token));
  if (scheme.toLowerCase() === 'bearer') return isToken(value) ? { name: 'token' } : undefined;
  if (scheme.toLowerCase() !== 'basic') return undefined;

  const pair = Buffer.from(value, 'base64').toString();
  if (username && password && isSame(pair, `${username}:${password}`)) return { name: username };
  return pair.includes(':') && isToken(pair.slice(pair.indexOf(':') + 1)) ? { name: 'token' } : undefined;
}

/** Digests have one length, so the time taken tells neither the secret's content nor its length. */
export function isSame(given: string, secret: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(given), digest(secret));
}
