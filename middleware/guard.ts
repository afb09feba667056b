import type { IncomingHttpHeaders } from 'node:http';
import type { Request } from 'express';
import { EndpointError } from '../actuators/endpoint.js';
import type { Settings } from '../src/config/settings.js';
import { SettingsError } from '../src/config/settings-error.js';
import type { Snapshot } from '../src/config/snapshot.js';
import { type Caller, callerOf, hasCredentials } from '../src/security/credentials.js';
import { securitySettings } from '../src/security/settings.js';
import type { Permissions } from './exposure.js';

/**
 * Lets a request in by returning `true` or a `Caller`. It is asked when the configured credentials do not match.
 *
 * @example
 * authorize: (req) => req.session?.isOperator === true
 */
export type Authorize = (request: Request) => Verdict | Promise<Verdict>;
type Verdict = boolean | Caller | undefined;

/** Decides who a caller is, and whether that is enough. */
export class Guard {
  constructor(
    private readonly settings: Settings,
    private readonly authorize: Authorize | undefined,
    private readonly onError: (error: unknown) => void,
  ) {
    if (authorize !== undefined && typeof authorize !== 'function') throw new TypeError('authorize must be a function');
  }

  /** Whether there is any way to be let in. */
  isSet(snapshot = this.settings.current): boolean {
    return this.authorize !== undefined || hasCredentials(snapshot.read(securitySettings));
  }

  /** Throws if the endpoints with these ids would be served with no guard. */
  requireFor(ids: readonly string[], snapshot: Snapshot): void {
    if (ids.length === 0 || this.isSet(snapshot) || !snapshot.read(securitySettings).enabled) return;
    throw new SettingsError(
      `Exposing ${ids.join(', ')} needs a guard, and an empty credential is none. Set management.security.token, or ` +
        'management.security.basic.username and .password, or pass the authorize option. To serve them to everyone, ' +
        'set management.security.enabled=false',
    );
  }

  /** Throws 401 or 403 unless the caller, who may be unknown, has what is needed. */
  require(caller: Caller | undefined, needed: Permissions, headers: IncomingHttpHeaders): void {
    if (needed === 'none') return;
    if (!caller) throw new EndpointError(401, 'Credentials are missing or wrong', this.#challenge(headers));
    if (needed === 'full' && (caller.permissions ?? 'full') !== 'full') {
      throw new EndpointError(403, 'This needs full permissions');
    }
  }

  async identify(request: Request): Promise<Caller | undefined> {
    const credentials = this.settings.read(securitySettings);
    if (!credentials.enabled) return { name: 'anonymous' };
    const known = callerOf(request.headers.authorization, credentials);
    if (known || !this.authorize) return known;
    try {
      const verdict = await this.authorize(request);
      if (verdict === true) return { name: 'authorized' };
      // A stray truthy value, such as a header's text or an error, lets nobody in.
      return verdict && !(verdict instanceof Error) && typeof verdict.name === 'string' ? verdict : undefined;
    } catch (error) {
      this.onError(error);
      return undefined;
    }
  }

  #challenge(headers: IncomingHttpHeaders): Record<string, string[]> {
    // A Basic challenge to a page's script would open the browser's own sign-in box over the page's.
    const asksBasic = this.settings.read(securitySettings).password && headers['x-requested-with'] === undefined;
    return { 'www-authenticate': [...(asksBasic ? ['Basic realm="management", charset="UTF-8"'] : []), 'Bearer'] };
  }
}
