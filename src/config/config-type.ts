import type { Declaration, Section } from './declaration.js';

type InputOf<D extends Declaration> = NonNullable<D['type']['input']>;
type Nested<Leaf> = Leaf | { readonly [key: string]: Nested<Leaf> | undefined };

/** One `[full key, accepted input]` pair for each setting. */
type Pairs<S extends Section> = S extends Section
  ? {
      [Name in keyof S['settings']]: [
        `${S['prefix']}.${S['settings'][Name]['key']}`,
        S['settings'][Name]['key'] extends `${string}**`
          ? Nested<InputOf<S['settings'][Name]>>
          : InputOf<S['settings'][Name]>,
      ];
    }[keyof S['settings']]
  : never;

type Pair = [key: string, input: unknown];
type Wild<Key> = Key extends `${infer Before}**`
  ? `${Before}${string}`
  : Key extends `${infer Before}*${infer After}`
    ? `${Before}${string}${After}`
    : Key;
type Heads<Key> = Key extends `${infer Head}.${infer Rest}` ? Head | `${Head}.${Heads<Rest>}` : never;
type Below<P, Head extends string> = P extends [`${Head}.${infer Rest}`, infer Input] ? [Rest, Input] : never;

/** Accepts each key dotted, nested, or any mix of the two. A level that starts at a name is checked at start-up. */
type Tree<P extends Pair> = { readonly [Each in P as Wild<Each[0]>]?: Each[1] } & {
  readonly [Head in Exclude<Heads<P[0]>, `${string}*${string}`>]?: Tree<Below<P, Head>>;
} & { readonly [key: string]: unknown };

/** The `config` option for some sections. Keys that they do not declare belong to the application. */
export type ConfigFor<S extends Section> = Tree<Extract<Pairs<S>, Pair>>;
