import { hasName, type Section } from '../src/config/declaration.js';
import type { Settings } from '../src/config/settings.js';
import { namesIn } from '../src/config/validation.js';
import { isSecretKey, MASK, maskSecrets } from '../src/support/secrets.js';
import type { Endpoint } from './support/endpoint.js';

export function configpropsEndpoint(application: string, settings: Settings): Endpoint {
  // A part that is not in use may have values that cannot be read.
  const valuesOf = (section: Section, name: string): Record<string, unknown> => {
    try {
      return settings.current.read(section, name);
    } catch {
      return {};
    }
  };
  const describe = (section: Section, name: string): [string, { prefix: string; properties: object }] => {
    const values = valuesOf(section, name);
    const properties = Object.entries(section.settings).flatMap(([property, { key, secret }]) => {
      const value = values[property];
      const entries: [string, unknown][] =
        value instanceof Map ? [...value].map(([rest, each]) => [key.replace('**', () => rest), each]) : [[key, value]];
      return entries
        .filter(([, each]) => each !== undefined)
        .map(([full, each]) => [full, secret || (value instanceof Map && isSecretKey(full)) ? MASK : shown(each)]);
    });
    const title = hasName(section.prefix) ? `${section.title}: ${name}` : section.title;
    return [title, { prefix: section.prefix.replace('*', () => name), properties: Object.fromEntries(properties) }];
  };

  return {
    id: 'configprops',
    permissions: 'full',
    routes: {
      'GET /': () => {
        const beans = settings.sections.flatMap((section) =>
          [...new Set(['default', ...namesIn(settings.current, section).keys()])].map((name) =>
            describe(section, name),
          ),
        );
        // For a section with no values, Admin would draw a setting with no name.
        const filled = beans.filter(([, { properties }]) => Object.keys(properties).length > 0);
        return { contexts: { [application]: { beans: Object.fromEntries(filled) } } };
      },
    },
  };
}

function shown(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(shown);
  return value instanceof RegExp ? value.source : typeof value === 'string' ? maskSecrets(value) : value;
}
