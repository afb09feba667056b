import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withBindings } from '../../src/cloudfoundry/binding-source.js';
import { matches, readBindings } from '../../src/cloudfoundry/bindings.js';
import { SettingsError } from '../../src/config/settings-error.js';
import { Snapshot } from '../../src/config/snapshot.js';
import { objectSource } from '../../src/config/source.js';
import { folder, write } from '../support/folder.js';

const names = fc.constantFrom('db', 'db-2', 'orders.db', 'constructor');
const labels = fc.constantFrom('p-mysql', 'redis', 'user-provided');
const schemes = fc.constantFrom('amqp', 'amqps', 'mysql', 'my');
const passwords = fc.string({ unit: fc.constantFrom(...'a"\\$}:, \né😀', '${a}') }).map((inner) => `<${inner}>`);
const services = fc.uniqueArray(fc.record({ name: names, label: labels, scheme: schemes, password: passwords }), {
  selector: ({ name }) => name,
  maxLength: 3,
});

/** The same services as either platform gives them. */
function platforms(bound: { name: string; label: string; scheme: string; password: string }[], root: string) {
  const offerings: Record<string, object[]> = {};
  for (const { name, label, scheme, password } of bound) {
    const uri = `${scheme}://host`;
    offerings[label] = [...(offerings[label] ?? []), { name, label, tags: [label], credentials: { uri, password } }];
    write(join(root, name), { type: `${label}\n`, uri, password: `${password}\r\n` });
  }
  return [{ VCAP_SERVICES: JSON.stringify(offerings) }, { SERVICE_BINDING_ROOT: root }];
}

test('on both platforms a query finds just the services that fit, and credentials arrive unchanged', () => {
  const root = folder();
  let run = 0;
  const queries = fc.record({ name: names, label: labels, tag: labels, scheme: schemes }, { requiredKeys: [] });
  const property = fc.property(services, fc.array(queries, { minLength: 8 }), (bound, asked) => {
    const uses = Object.fromEntries(
      bound.map(({ name }, at) => [at, `\${vcap.services.${name}.credentials.password}`]),
    );
    for (const env of platforms(bound, join(root, String(run++)))) {
      const settings = new Snapshot(withBindings(env, [objectSource('file', { uses })]));
      expect(bound.map((_, at) => settings.get(`uses.${at}`))).toEqual(bound.map(({ password }) => password));

      const bindings = readBindings(env);
      for (const query of asked) {
        const fitting = bound.filter(({ name, label, scheme }) => {
          const answers: any = {
            name: [name],
            label: [label],
            tag: [label],
            scheme: [scheme, scheme.replace(/s$/, '')],
          };
          return Object.entries(query).every(([key, value]) => answers[key].includes(value));
        });
        const found = bindings.filter((binding) => matches(binding, query));
        expect(found.map(({ name }) => name).sort()).toEqual(fitting.map(({ name }) => name).sort());
      }
    }
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

test('VCAP_SERVICES of any shape is read, or refused without being shown', () => {
  const anything = fc.oneof(
    fc.constantFrom('hunter2', null, 7, [], [null], { toString: 'hunter2' }, [{ toString: 1 }], {
      uri: { toString: 1 },
    }),
    fc.jsonValue({ maxDepth: 1 }),
  );
  const service = fc.dictionary(fc.constantFrom('binding_name', 'label', 'tags', 'credentials'), anything);
  const named = service.map((fields) => [{ name: 'a', ...fields }]);
  const property = fc.property(fc.oneof(anything, named, named), fc.nat(400), (offering, cutAt) => {
    const env = { VCAP_SERVICES: JSON.stringify({ offering }).slice(0, cutAt) };
    try {
      const found = readBindings(env).filter((binding) => !matches(binding, { scheme: 'amqp' }));
      expect(found.flatMap(({ name, label, tags }) => [name, label, ...tags]).map((each) => typeof each)).not.toContain(
        'object',
      );
    } catch (error: any) {
      expect(error).toBeInstanceOf(SettingsError);
      expect(error.message).toMatch(/^VCAP_SERVICES (?!.*hunter2)/);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
