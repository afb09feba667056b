/** The part of a pino logger that the adapter uses, so that pino's types are not needed to compile against ours. */
export interface PinoLogger {
  level: string;
  readonly levels: { readonly values: Readonly<Record<string, number>> };
}

const NAMES = [
  'mixin',
  'setLevel',
  'asJson',
  'stream',
  'chindings',
  'hooks',
  'messageKey',
  'errorKey',
  'nestedKey',
  'formatters',
  'stringifiers',
  'serializers',
  'levelComp',
] as const;

/** The keys under which pino keeps its parts. It publishes them for libraries that build on it. */
export type Keys = Record<(typeof NAMES)[number], symbol>;

/** Found on the logger rather than imported, so that they are right for whichever copy of pino made it. */
export function keysOf(logger: unknown): Keys | undefined {
  if (!symbolNamed(logger, 'pino.mixin')) return undefined;
  return Object.fromEntries(NAMES.map((name) => [name, symbolNamed(logger, `pino.${name}`) ?? Symbol()])) as Keys;
}

function symbolNamed(holder: unknown, description: string): symbol | undefined {
  if (typeof holder !== 'object' || holder === null) return undefined;
  const own = Object.getOwnPropertySymbols(holder).find((symbol) => symbol.description === description);
  return own ?? symbolNamed(Object.getPrototypeOf(holder), description);
}

const HAS_TARGETS = Symbol.for('pino.transport.usesMultistream');

/** Names the logger's output if its own level keeps a line of this number out. */
export function holderOf(logger: PinoLogger, keys: Keys, value: number): string | undefined {
  const stream: { minLevel?: number } = Reflect.get(logger, keys.stream);
  const { minLevel = 0 } = stream;
  if (minLevel > value) {
    const label = Object.entries(logger.levels.values).find(([, each]) => each === minLevel)?.[0];
    return `pino's multistream, whose lowest entry has the level ${label ?? minLevel}`;
  }
  // Targets are in a worker thread, where their levels cannot be seen.
  const mayHold = value < 30 && Reflect.get(stream, HAS_TARGETS);
  return mayHold ? "each of pino's transport targets that has the level info, as they do by default" : undefined;
}

/** The files that the logger writes, as far as they can be seen. */
export function filesOf(logger: PinoLogger, keys: Keys): (string | undefined)[] {
  const stream: { file?: string; streams?: { stream: { file?: string } }[] } = Reflect.get(logger, keys.stream);
  return [stream.file, ...(stream.streams ?? []).map((each) => each.stream.file)];
}

const USUAL: Record<string, number> = { trace: 10, debug: 20, info: 30, warn: 40, error: 50, fatal: 60 };

/** Gives a level's number on pino's usual scale. Where a lower number is the more severe, only its name can say. */
export function scaleOf(logger: PinoLogger, keys: Keys): (value: number) => number {
  if (Reflect.get(logger, keys.levelComp)?.(2, 1) !== false) return (value) => value;
  const weights = new Map(Object.entries(logger.levels.values).map(([label, value]) => [value, USUAL[label] ?? 30]));
  return (value) => weights.get(value) ?? 30;
}
