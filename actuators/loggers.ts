import { defineSection } from '../src/config/declaration.js';
import type { Settings } from '../src/config/settings.js';
import { oneOf } from '../src/config/value-types.js';
import { categoryOf, ROOT } from '../src/logging/level-tree.js';
import { LEVELS, type Level } from '../src/logging/levels.js';
import type { Loggers } from '../src/logging/loggers.js';
import { type Endpoint, EndpointError, membersOf } from './endpoint.js';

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

export function loggersEndpoint(loggers: Loggers, settings: Settings): Endpoint {
  const { levels } = loggers;
  const isSpring = (): boolean => settings.read(loggersEndpointSettings).style === 'spring';

  const describe = (category: string): { configuredLevel: Level | undefined; effectiveLevel: Level } => {
    const override = levels.overrides.get(category);
    const own = category === ROOT ? levels.configured(ROOT) : levels.ownConfigured(category);
    return {
      // Steeltoe shows the level underneath an override, so Admin offers a reset just when there is one to undo.
      configuredLevel: isSpring() ? (override ?? own) : override && levels.configured(category),
      effectiveLevel: levels.effective(category),
    };
  };

  return {
    id: 'loggers',
    routes: {
      'GET /': () => {
        const root = isSpring() ? 'ROOT' : 'Default';
        const entries = loggers.categories().map((category) => [category || root, describe(category)]);
        return { levels: LEVELS, loggers: Object.fromEntries(entries), groups: {} };
      },
      'GET /*name': ({ params: { name = '' } }) => {
        if (!loggers.categories().includes(categoryOf(name))) throw new EndpointError(404, 'There is no such logger');
        return describe(categoryOf(name));
      },
      'POST /*name': ({ params: { name = '' }, body }) => {
        loggers.override(categoryOf(name), levelIn(membersOf(body, 'configuredLevel').configuredLevel));
      },
    },
  };
}

/** Admin resets with `{}`, and Steeltoe's documents with null. */
function levelIn(given: unknown): Level | undefined {
  if (given === undefined || given === null) return undefined;
  const level = typeof given === 'string' && LEVELS.find((each) => each === given.toUpperCase());
  if (!level) throw new EndpointError(400, `configuredLevel must be null or one of ${LEVELS.join(', ')}`);
  return level;
}
