import { segmentsOf, squashed } from '../../config/keys.js';
import type { Snapshot } from '../../config/snapshot.js';
import type { Entry } from '../../config/source.js';
import type { ValueType } from '../../config/value-types.js';
import { messageOf } from '../../support/errors.js';
import { type Module, PROPERTIES, type Properties, whyNot } from './properties.js';

type Values = Record<string, unknown>;

/** Repeating or throttling work is never safe to assume, so these need an instance of the command's own name. */
const ONLY_WHEN_NAMED: readonly Module[] = ['retry', 'ratelimiter'];

const bySnapshot = new WeakMap<Snapshot, Instances>();

/**
 * What the `resilience4j.*` keys say. They are not declared as settings, because a file that is shared with Java
 * services may hold anything there, and none of it is a reason not to start.
 */
export class Instances {
  /** By module, `instances` or `configs`, and squashed name. */
  readonly #groups = new Map<string, Values>();
  /** One for each kind of problem. */
  readonly #warnings = new Map<string, string>();

  static of(snapshot: Snapshot): Instances {
    if (!bySnapshot.has(snapshot)) bySnapshot.set(snapshot, new Instances(snapshot));
    return bySnapshot.get(snapshot) as Instances;
  }

  private constructor(private readonly snapshot: Snapshot) {
    const bases: [Module, Entry, string][] = [];
    for (const source of snapshot.sources) {
      for (const [rest, entry] of source.below('resilience4j')) {
        const { module, property, value } = this.#take(squashed(rest), entry) ?? {};
        if (module && property === 'baseConfig') bases.push([module, entry, String(value)]);
      }
    }
    for (const [module, entry, base] of bases) {
      if (!this.#group(module, 'configs', base)) this.#warn(entry.key, entry, 'names a config that does not exist');
    }
  }

  get warnings(): string[] {
    return [...this.#warnings.values()];
  }

  /** The properties for a name, with those that it inherits. Undefined if nothing applies to it. */
  find<M extends Module>(module: M, name: string): Properties<M> | undefined {
    if (this.#groups.size === 0) return undefined;
    const [own, direct] = [this.#group(module, 'instances', name), this.#group(module, 'configs', name)];
    if (!own && !direct && ONLY_WHEN_NAMED.includes(module)) return undefined;
    const chain = new Set(own ? [own] : []);
    let base = own?.baseConfig ? this.#group(module, 'configs', String(own.baseConfig)) : direct;
    for (; base && !chain.has(base); base = this.#group(module, 'configs', String(base.baseConfig ?? 'default'))) {
      chain.add(base);
    }
    const fallback = this.#group(module, 'configs', 'default');
    if (fallback) chain.add(fallback);
    return chain.size > 0 ? Object.assign({}, ...[...chain].reverse()) : undefined;
  }

  #group(module: Module, kind: string, name: string): Values | undefined {
    return this.#groups.get(`${module} ${kind} ${squashed(name)}`);
  }

  /** A name may hold dots, and the environment marks no segments, so a key is read from both its ends. */
  #take(id: string, entry: Entry): { module: Module; property: string; value: unknown } | undefined {
    const [, module, kind, rest = ''] = KEY.exec(id) ?? [];
    const types: Record<string, ValueType<unknown>> = module ? PROPERTIES[module as Module] : {};
    const [property] = Object.keys(types)
      .filter((each) => rest.endsWith(squashed(each)) && !LONGER.test(rest))
      .sort((a, b) => b.length - a.length);
    const name = property ? rest.slice(0, -property.length) : nameIn(entry.key);
    const group = `${module} ${kind === 'configs' ? kind : 'instances'} ${name}`;
    const values = this.#groups.get(group) ?? {};
    if (module && name) this.#groups.set(group, values);

    if (!property || !name) {
      const problem = whyNot(id, entry.value);
      if (problem) this.#warn(`${module} ${rest.slice(name.length).replace(/\d+$/, '')} ${problem}`, entry, problem);
      return undefined;
    }
    // The sources come strongest first.
    const value = property in values ? undefined : this.#parse(entry, types[property] as ValueType<unknown>);
    if (value === undefined) return undefined;
    values[property] = value;
    return { module: module as Module, property, value };
  }

  #parse(entry: Entry, type: ValueType<unknown>): unknown {
    try {
      const given = this.snapshot.get(entry.key)?.trim() ?? '';
      const value = given === '' ? undefined : type.parse(given);
      if (given !== '' && value === undefined) this.#warn(entry.key, entry, `is ignored; expected ${type.expected}`);
      return value;
    } catch (error) {
      this.#warnings.set(entry.key, `${messageOf(error)}; it is ignored`);
      return undefined;
    }
  }

  #warn(kind: string, { key, origin }: Entry, problem: string): void {
    if (!this.#warnings.has(kind)) this.#warnings.set(kind, `${key} (${origin}) ${problem}`);
  }
}

/** Properties that have no counterpart, and end as one does that has. */
const LONGER = /(exponentialmaxwaitdurationinopenstate|failaftermaxattempts)$/;

/** `backends` is the older word for `instances`. */
const KEY = new RegExp(`^(${Object.keys(PROPERTIES).join('|')})(instances|backends|configs)(.+)$`);

/** An instance exists even if none of its properties applies, and then has its module's defaults. */
function nameIn(key: string): string {
  const segments = segmentsOf(key).filter((segment, at, all) => at < all.length - 1 || !/^\d+$/.test(segment));
  return squashed(segments.slice(3, -1).join(''));
}
