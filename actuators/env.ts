import { defineSection } from '../src/config/declaration.js';
import { segmentsOf } from '../src/config/keys.js';
import type { RuntimeOverrides } from '../src/config/runtime-overrides.js';
import type { Settings } from '../src/config/settings.js';
import { SettingsError } from '../src/config/settings-error.js';
import { type Entry, Source } from '../src/config/source.js';
import { boolean, oneOf } from '../src/config/value-types.js';
import { isSecretKey, MASK, maskSecrets } from '../src/support/secrets.js';
import { type Endpoint, EndpointError, type EndpointRequest, membersOf } from './support/endpoint.js';

export const envSettings = defineSection({
  title: 'The env endpoint',
  prefix: 'management.endpoint.env',
  settings: {
    showValues: {
      key: 'show-values',
      type: oneOf(['never', 'when-authorized', 'always']),
      default: 'never',
      description: 'Who sees values. Secrets are masked even then.',
    },
    isWritable: {
      key: 'post.enabled',
      type: boolean,
      default: false,
      description: 'Whether settings can be set through it.',
    },
  },
});

/** Admin reads the process id from here. */
const PROCESS = new Source('process', [{ key: 'PID', value: String(process.pid), origin: 'the process' }]);

/** Wider than the rule for log fields: here a value masked in error costs little, and the names are anyone's. */
const SECRET_SETTING =
  /pass(word|wd|phrase|\b)|secret|token|credential|private|vcap.services|(\b|api|access)key\b|\b(auth|salt|dsn|webhook|headers)/i;

export function envEndpoint(settings: Settings, overrides: RuntimeOverrides): Endpoint {
  const sources = (): Source[] => [...settings.current.sources, PROCESS];

  const shown = ({ key, value, origin }: Entry, source: Source, { caller }: EndpointRequest): object => {
    const { showValues } = settings.read(envSettings);
    const isVisible = source === PROCESS || showValues === 'always' || (showValues === 'when-authorized' && caller);
    const dotted = segmentsOf(key).join('.').replaceAll('_', '.');
    return {
      value:
        isVisible && !source.holdsSecrets && !isSecretKey(dotted) && !SECRET_SETTING.test(dotted)
          ? maskSecrets(value)
          : MASK,
      origin,
    };
  };

  const reads: Endpoint['routes'] = {
    'GET /': (request) => ({
      activeProfiles: settings.current.profiles,
      propertySources: sources().map((source) => ({
        name: source.name,
        properties: Object.fromEntries(source.entries.map((entry) => [entry.key, shown(entry, source, request)])),
      })),
    }),
    'GET /*name': (request) => {
      const found = sources().map((source) => {
        const entry = source.get(request.params.name ?? '');
        return { name: source.name, property: entry && shown(entry, source, request) };
      });
      const winner = found.find(({ property }) => property);
      if (!winner) throw new EndpointError(404, 'There is no such setting');
      return {
        property: { source: winner.name, ...winner.property },
        activeProfiles: settings.current.profiles,
        propertySources: found,
      };
    },
  };

  const writes: Endpoint['routes'] = {
    'POST /': ({ body, caller }) => {
      const { name, value } = membersOf(body, 'name', 'value');
      if (
        typeof name !== 'string' ||
        !/^[\w.:[\]-]{1,256}$/.test(name) ||
        !['string', 'number', 'boolean'].includes(typeof value)
      ) {
        throw new EndpointError(
          400,
          'The body must have a key as its name, and text, a number or a boolean as its value',
        );
      }
      try {
        overrides.set(name, String(value), caller?.name ?? 'anonymous');
      } catch (error) {
        throw error instanceof SettingsError ? new EndpointError(400, error.message) : error;
      }
      // Admin parses the answer of each instance, and fails on an empty one.
      return {};
    },
    'DELETE /': ({ caller }) => {
      overrides.reset(caller?.name ?? 'anonymous');
      return {};
    },
  };

  return {
    id: 'env',
    permissions: 'full',
    // Read again on each reload. Admin shows its editor only if OPTIONS allows POST.
    get routes() {
      return settings.read(envSettings).isWritable ? { ...reads, ...writes } : reads;
    },
  };
}
