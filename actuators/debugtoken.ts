import { DEBUG_HEADER, type DebugTokens } from '../src/logging/debug-tokens.js';
import { categoryOf } from '../src/logging/level-tree.js';
import type { Logging } from '../src/logging/logging.js';
import { MAX_OVERRIDES } from '../src/support/overrides.js';
import { levelIn, loggerNameIn } from './loggers.js';
import { type Endpoint, EndpointError, membersOf } from './support/endpoint.js';
import { ttlOf } from './support/expiry.js';

const MAX_TTL_SECONDS = 3600;
const DEFAULT_TTL_MS = 300_000;

export function debugtokenEndpoint(tokens: DebugTokens, logging: Logging): Endpoint {
  return {
    id: 'debugtoken',
    routes: {
      'POST /': ({ body = {}, caller }) => {
        const given = membersOf(body, 'level', 'logger', 'ttlSeconds');
        const [level, logger] = [levelIn('level', given.level) ?? 'DEBUG', loggerNameIn(given.logger ?? 'Default')];
        const by = caller?.name ?? 'anonymous';
        const ttlMs = ttlOf(given.ttlSeconds, { maxSeconds: MAX_TTL_SECONDS }) ?? DEFAULT_TTL_MS;
        const issued = tokens.issue({ level, category: categoryOf(logger) }, ttlMs, by);
        if (!issued) throw new EndpointError(409, `${MAX_OVERRIDES} tokens are live; wait for some to expire`);

        const expiresAt = new Date(issued.expiresAt).toISOString();
        logging.announce(`A debug token for ${logger} at ${level} was issued until ${expiresAt}`, { by });
        return { header: DEBUG_HEADER, token: issued.token, expiresAt };
      },
    },
  };
}
