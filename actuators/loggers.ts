import { defineSection } from '../src/config/declaration.js';
import type { Settings } from '../src/config/settings.js';
import { oneOf } from '../src/config/value-types.js';
import type { FleetControl } from '../src/control/fleet-control.js';
import { categoryOf, ROOT } from '../src/logging/level-tree.js';
import { LEVELS, type Level } from '../src/logging/levels.js';
import type { Loggers } from '../src/logging/loggers.js';
import { MAX_OVERRIDES } from '../src/support/overrides.js';
import { type Endpoint, EndpointError, membersOf } from './support/endpoint.js';
import { expiryOf, ttlOf } from './support/expiry.js';
import { fleetScopeOf } from './support/scope.js';

export const loggersEndpointSettings = defineSection({
  title: 'The loggers endpoint',
  prefix: 'management.endpoints.loggers',
  settings: {
    style: {
      key: 'style',
      type: oneOf(['steeltoe', 'spring']),
      default: 'steeltoe',
      description: 'With `spring`, the root is `ROOT` and `configuredLevel` is the level last set.',
    },
  },
});

const MAX_NAME_LENGTH = 256;

export function loggersEndpoint(loggers: Loggers, settings: Settings, control: FleetControl): Endpoint {
  const { levels } = loggers;
  const isSpring = (): boolean => settings.read(loggersEndpointSettings).style === 'spring';
  const nameOf = (category: string): string => category || (isSpring() ? 'ROOT' : 'Default');

  const describe = (category: string): object => {
    const override = levels.overrides.get(category);
    const own = category === ROOT ? levels.configured(ROOT) : levels.ownConfigured(category);
    return {
      // Steeltoe shows the level underneath an override, so Admin offers a reset just when there is one to undo.
      configuredLevel: isSpring() ? (override?.value ?? own) : override && levels.configured(category),
      effectiveLevel: levels.effective(category),
      expiresAt: expiryOf(override),
    };
  };

  /** Admin lights a group's `configuredLevel`, so there it is the level last set. */
  const describeGroup = (name: string, members: readonly string[]): object => {
    const [first, ...others] = members.map((member) => levels.overrides.get(member));
    const common = others.every((other) => other?.value === first?.value) ? first : undefined;
    return {
      configuredLevel: common?.value ?? levels.ownConfigured(name),
      members: members.map(nameOf),
      expiresAt: expiryOf(common),
    };
  };

  return {
    id: 'loggers',
    routes: {
      'GET /': () => ({
        levels: LEVELS,
        loggers: Object.fromEntries(loggers.categories().map((category) => [nameOf(category), describe(category)])),
        groups: Object.fromEntries([...levels.groups].map(([name, members]) => [name, describeGroup(name, members)])),
      }),
      'GET /*name': ({ params: { name = '' } }) => {
        const members = levels.groups.get(name);
        if (members) return describeGroup(name, members);
        if (!loggers.categories().includes(categoryOf(name))) throw new EndpointError(404, 'There is no such logger');
        return describe(categoryOf(name));
      },
      'POST /*name': (request) => {
        const { params, body, caller } = request;
        const spread = fleetScopeOf(request, control);
        const name = loggerNameIn(params.name);
        const { configuredLevel, ttlSeconds } = membersOf(body, 'configuredLevel', 'ttlSeconds');
        // Admin resets with `{}`, and Steeltoe's documents with null.
        const level = levelIn('configuredLevel', configuredLevel) ?? null;
        const ttlMs = ttlOf(ttlSeconds, { isReset: level === null });
        // Ancestors first, because each replaces the overrides below it.
        const categories = levels.groups.get(name)?.toSorted() ?? [categoryOf(name)];
        if (!levels.overrides.set(categories, level, { by: caller?.name ?? 'anonymous', ttlMs })) {
          throw new EndpointError(409, `There can be at most ${MAX_OVERRIDES} overrides; reset some first`);
        }
        return spread?.('levels', categories);
      },
    },
  };
}

export function levelIn(member: string, given: unknown): Level | undefined {
  if (given === undefined || given === null) return undefined;
  const level = typeof given === 'string' && LEVELS.find((each) => each === given.toUpperCase());
  if (!level) throw new EndpointError(400, `${member} must be null or one of ${LEVELS.join(', ')}`);
  return level;
}

export function loggerNameIn(given: unknown): string {
  if (typeof given === 'string' && given !== '' && given.length <= MAX_NAME_LENGTH && !/\p{Cc}/u.test(given))
    return given;
  throw new EndpointError(400, `A logger's name must be 1 to ${MAX_NAME_LENGTH} characters, and no control characters`);
}
