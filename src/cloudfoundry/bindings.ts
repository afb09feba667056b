import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { decode } from '../config/formats/decode.js';
import { relaxed } from '../config/keys.js';
import { SettingsError } from '../config/settings-error.js';
import { codeOf, refuseUnknown } from '../support/errors.js';

/** A service that the platform has bound to the application. */
export interface Binding {
  /** What the application knows it as: the binding's own name if it has one, else the instance's. */
  readonly name: string;
  readonly instanceName: string;
  /** The offering on Cloud Foundry, such as `p-identity` or `user-provided`; the `type` on Kubernetes. */
  readonly label: string;
  readonly tags: readonly string[];
  readonly credentials: Readonly<Record<string, unknown>>;
}

/** A binding must match all that is given. */
export interface BindingQuery {
  /** The instance's name or the binding's. */
  readonly name?: string | undefined;
  readonly tag?: string | undefined;
  readonly label?: string | undefined;
  /** The scheme of a URI in the credentials, such as `amqp`. It matches `amqps` too. */
  readonly scheme?: string | undefined;
}

/**
 * The one binding that matches, across all offerings and both platforms. It throws if several do.
 *
 * @example
 * const url = findBinding({ scheme: 'postgres' })?.credentials.uri;
 */
export function findBinding(query: BindingQuery): Binding | undefined {
  refuseUnknown('findBinding', query, ['name', 'tag', 'label', 'scheme']);
  const found = readBindings(process.env).filter((binding) => matches(binding, query));
  return onlyOne(found, JSON.stringify(query), 'add a name to the query');
}

/**
 * The binding that configures one of our parts: the one that a setting names, else the only one that offers the service.
 *
 * @param chosen The value of the setting `key`, where `none` turns bindings down.
 */
export function chooseBinding(
  bindings: readonly Binding[],
  { wanted, key, chosen }: { wanted: string; key: string; chosen: string | undefined },
  offers: (binding: Binding) => boolean,
): Binding | undefined {
  if (chosen === 'none') return undefined;
  const found = bindings.filter(chosen ? (binding) => matches(binding, { name: chosen }) : offers);
  if (chosen && found.length === 0)
    throw new SettingsError(`${key} is ${chosen}, but no service binding has that name`);
  return onlyOne(found, wanted, `name one in ${key}`);
}

export function isOfKind({ label, tags }: Binding, kinds: readonly string[]): boolean {
  return [label, ...tags].some((kind) => kinds.includes(kind));
}

/** One credential as text, however its name is spelt. */
export function credentialOf({ credentials }: Binding, name: string): string | undefined {
  return textOf(Object.entries(credentials).find(([key]) => relaxed(key) === relaxed(name))?.[1]);
}

function textOf(value: unknown): string | undefined {
  return ['string', 'number', 'boolean'].includes(typeof value) ? String(value) : undefined;
}

function onlyOne(found: readonly Binding[], wanted: string, remedy: string): Binding | undefined {
  if (found.length <= 1) return found[0];
  const candidates = found.map(({ name, label }) => `${name} (${label})`).join(', ');
  throw new SettingsError(`Several service bindings match ${wanted}: ${candidates}; ${remedy}`);
}

export function matches({ name, instanceName, label, tags, credentials }: Binding, query: BindingQuery): boolean {
  const hasScheme = (scheme: string): boolean =>
    Object.entries(credentials).some(
      ([key, value]) =>
        /ur[il]s?$/i.test(key) &&
        [value].flat().some((uri) => [`${scheme}:`, `${scheme}s:`].some((start) => textOf(uri)?.startsWith(start))),
    );
  return (
    (query.name === undefined || [name, instanceName].includes(query.name)) &&
    (query.tag === undefined || tags.includes(query.tag)) &&
    (query.label === undefined || label === query.label) &&
    (query.scheme === undefined || hasScheme(query.scheme))
  );
}

export function readBindings(env: NodeJS.ProcessEnv): Binding[] {
  return [...fromCloudFoundry(env), ...(env.SERVICE_BINDING_ROOT ? fromKubernetes(env.SERVICE_BINDING_ROOT) : [])];
}

/** The parser's own error would quote the text, which is full of credentials. */
export function jsonObjectIn(variable: string, text: string | undefined): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text?.trim() || '{}');
    if (isObject(value)) return value;
  } catch {}
  throw new SettingsError(`${variable} is not a valid JSON object`);
}

function fromCloudFoundry({ VCAP_SERVICES }: NodeJS.ProcessEnv): Binding[] {
  return Object.entries(jsonObjectIn('VCAP_SERVICES', VCAP_SERVICES)).flatMap(([offering, instances]) => {
    if (!Array.isArray(instances) || !instances.every((each) => isObject(each) && typeof each.name === 'string')) {
      throw new SettingsError('VCAP_SERVICES must hold, for each offering, a list of services that have a name');
    }
    return instances.map(({ name, binding_name, instance_name, label, tags, credentials }) => ({
      name: textOf(binding_name) || name,
      instanceName: textOf(instance_name) || name,
      label: textOf(label) || offering,
      tags: Array.isArray(tags) ? tags.flatMap((tag) => textOf(tag) ?? []) : [],
      credentials: isObject(credentials) ? credentials : {},
    }));
  });
}

/** A folder for each binding, with a file for each value. Kubernetes keeps its own workings under names with a dot. */
function fromKubernetes(root: string): Binding[] {
  const entries = (folder: string, kind: 'isDirectory' | 'isFile'): string[] =>
    readdirSync(folder).filter(
      (name) => !name.startsWith('.') && statSync(join(folder, name), { throwIfNoEntry: false })?.[kind](),
    );
  try {
    // Buildpacks set the variable whether or not anything is bound.
    if (!statSync(root, { throwIfNoEntry: false })) return [];
    return entries(root, 'isDirectory').map((name) => {
      const files = entries(join(root, name), 'isFile').flatMap((file) => {
        const { text, lossy } = decode(readFileSync(join(root, name, file)));
        // A key store is no error, but as text it would be a wrong value.
        return lossy ? [] : [[file, text.trim()]];
      });
      const { type = '', provider, ...credentials }: Record<string, string> = Object.fromEntries(files);
      return {
        name,
        instanceName: name,
        label: type,
        tags: [type, provider].filter((tag): tag is string => Boolean(tag)),
        credentials,
      };
    });
  } catch (error) {
    throw new SettingsError(`The bindings under SERVICE_BINDING_ROOT, ${root}, cannot be read (${codeOf(error)})`);
  }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
