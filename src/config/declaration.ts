import type { ValueType } from './value-types.js';

/** Everything that is known about one setting. Validation, types and the reference page all come from here. */
export interface Declaration<Value = unknown> {
  /**
   * Relative to the section's prefix. A key that ends in `**` is a map, and reads as a `Map` from the rest of each
   * key to its value.
   */
  readonly key: string;
  readonly type: ValueType<Value, unknown>;
  readonly description: string;
  readonly default?: Value;
  /** Other libraries' full keys for the same setting. */
  readonly aliases?: readonly string[];
  /** Set when a change needs a restart. Every other setting follows its file. */
  readonly fixed?: true;
  /** Set when the value must never be printed. */
  readonly secret?: true;
}

/** Settings that are read together. A `*` in the prefix stands for the name of a command, an endpoint or the like. */
export interface Section {
  readonly title: string;
  readonly prefix: string;
  /** Another library's prefix for all of the same keys. */
  readonly aliasPrefix?: string;
  /** @internal Set where a wrong value is no reason to stop: it is left out, with a warning. */
  readonly isLenient?: true;
  readonly settings: Readonly<Record<string, Declaration>>;
}

type ValueOf<D extends Declaration> = D['type'] extends ValueType<infer Value, unknown> ? Value : never;

/** What reading a section yields. */
export type Values<S extends Section> = {
  readonly [Name in keyof S['settings']]: S['settings'][Name]['key'] extends `${string}**`
    ? ReadonlyMap<string, ValueOf<S['settings'][Name]>>
    : ValueOf<S['settings'][Name]> | (S['settings'][Name] extends { default: unknown } ? never : undefined);
};

export function defineSection<const S extends Section>(section: S): S {
  return section;
}

/** Every full key that sets a declared setting, its own first. */
export function keysOf(section: Section, declaration: Declaration): string[] {
  const prefixes = section.aliasPrefix ? [section.prefix, section.aliasPrefix] : [section.prefix];
  return [...prefixes.map((prefix) => `${prefix}.${declaration.key}`), ...(declaration.aliases ?? [])];
}

export function isMap(declaration: Declaration): boolean {
  return declaration.key.endsWith('**');
}

export function hasName(key: string): boolean {
  return key.includes('*') && !key.endsWith('**');
}
