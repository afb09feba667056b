import { createHmac, randomBytes } from 'node:crypto';
import { defineSection } from '../config/declaration.js';
import type { Settings } from '../config/settings.js';
import { signingKey } from '../config/value-types.js';
import { isSame } from '../security/credentials.js';
import type { Clock } from '../support/clock.js';
import { Overrides } from '../support/overrides.js';
import type { Grant } from './request-watch.js';

export const debugTokenSettings = defineSection({
  title: 'Debug tokens',
  prefix: 'management.endpoints.debugtoken',
  settings: {
    secret: {
      key: 'secret',
      type: signingKey,
      secret: true,
      description: 'Instances that share it accept the same tokens. Default: a random key for each token.',
    },
  },
});

export const DEBUG_HEADER = 'x-debug-token';

interface Claims extends Grant {
  readonly id: string;
  readonly expiresAt: number;
}

/** Issues and checks the short-lived, signed tokens that lower the level for the requests that carry them. */
export class DebugTokens {
  /** Without a configured secret each token has a key of its own, which reaches the other workers as levels do. */
  readonly keys: Overrides<string>;

  constructor(
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {
    this.keys = new Overrides(clock);
  }

  /** Undefined if too many tokens are live. */
  issue(grant: Grant, ttlMs: number, by: string): { token: string; expiresAt: number } | undefined {
    const claims: Claims = { ...grant, id: randomBytes(6).toString('hex'), expiresAt: this.clock.date() + ttlMs };
    const { secret } = this.settings.read(debugTokenSettings);
    const key = secret ?? randomBytes(32).toString('base64url');
    if (!secret && !this.keys.set([claims.id], key, { by, ttlMs })) return undefined;
    const payload = Buffer.from(JSON.stringify(claims)).toString('base64url');
    return { token: `${payload}.${sign(payload, key)}`, expiresAt: claims.expiresAt };
  }

  /** Anything but a live token of ours is ignored in silence, because anyone can send the header. */
  verify(token: string): Grant | undefined {
    const [payload = '', signature = ''] = token.split('.');
    try {
      const claims: Claims = JSON.parse(Buffer.from(payload, 'base64url').toString());
      const key = this.settings.read(debugTokenSettings).secret ?? this.keys.get(claims.id)?.value;
      return key && isSame(signature, sign(payload, key)) && claims.expiresAt > this.clock.date() ? claims : undefined;
    } catch {
      return undefined;
    }
  }
}

function sign(payload: string, key: string): string {
  return createHmac('sha256', key).update(payload).digest('base64url');
}
