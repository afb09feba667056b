import { asError } from '../../fields.js';
import { idMembers } from '../../formats/formats.js';
import type { LogFields, LogTrace, Said } from '../../record.js';
import type { Keys, PinoLogger } from './internals.js';

type Members = Record<string, unknown>;

const IDS: readonly string[] = ['app', 'traceId', 'spanId', 'parentSpanId', 'sampled'];
/** Our line has these in its own way. */
const OURS_TOO = new Set(['level', 'time', 'pid', 'hostname']);
const WANTS_OBJECTS = Symbol.for('pino.metadata');
const LINES = Symbol('steelcap lines');

/** How one logger's lines get our members, and how our log reads them. It is worked out once for each set of bindings. */
export class Lines {
  /** Set if nothing of the user's would see the ids as members, so that they can go in as text, which is faster. */
  readonly takesIdsAsText: boolean;
  /** Set if pino writes a number or a text just as it is given, unless that has a serializer. */
  readonly #isVerbatim: boolean;
  readonly #bound: Members;
  readonly #shown: Members = {};
  readonly #serializers: Members;
  readonly #hook: ((line: string) => string) | undefined;
  readonly #messageKey: string;
  readonly #errorKey: string;

  static of(logger: PinoLogger, keys: Keys): Lines {
    const parts = logger as unknown as Record<symbol, unknown>;
    const [known, bindings] = [parts[LINES] as Lines | undefined, parts[keys.chindings] as string];
    if (known?.logger === logger && known.bindings === bindings) return known;
    const lines = new Lines(logger, bindings, keys);
    parts[LINES] = lines;
    return lines;
  }

  private constructor(
    private readonly logger: PinoLogger,
    private readonly bindings: string,
    keys: Keys,
  ) {
    const part = (name: keyof Keys) => Reflect.get(logger, keys[name]);
    const isReshaped = Boolean(part('nestedKey') || part('formatters')?.log);
    const redacted = Reflect.ownKeys(part('stringifiers') ?? {});
    this.#hook = part('hooks')?.streamWrite;
    this.#serializers = part('serializers');
    this.#messageKey = part('messageKey');
    this.#errorKey = part('errorKey') ?? 'err';
    this.#bound = parsed(`{${bindings.slice(1)}}`) ?? {};
    for (const key in this.#bound) if (!OURS_TOO.has(key)) this.#shown[key] = this.#bound[key];
    this.#isVerbatim = !isReshaped && !this.#hook && redacted.length === 0 && !(this.#messageKey in this.#serializers);
    this.takesIdsAsText =
      !isReshaped && !part('stream')[WANTS_OBJECTS] && !IDS.some((id) => id in this.#bound || redacted.includes(id));
  }

  /** The fields and ids for pino to merge into a line. An id whose name the line already uses gets a `_` in front. */
  membersFor(own: object, fields: LogFields | undefined, trace: LogTrace | undefined): Members {
    const added: Members = {};
    for (const key in fields) if (!(key in this.#bound)) added[key] = fields[key];
    for (const [id, value] of Object.entries(trace ?? {})) {
      added[id in own || id in added || id in this.#bound ? `_${id}` : id] = value;
    }
    return added;
  }

  withIds(line: string, own: object, trace: LogTrace): string {
    const clashes = 'app' in own || 'traceId' in own || 'spanId' in own || 'parentSpanId' in own || 'sampled' in own;
    const ids = clashes ? `,${JSON.stringify(this.membersFor(own, undefined, trace)).slice(1, -1)}` : idMembers(trace);
    const end = line.charCodeAt(line.length - 2) === 13 ? '}\r\n' : '}\n';
    return line.slice(0, -end.length) + ids + end;
  }

  /** What our log takes of a line. Unless all is plain it is read from pino's text, so that redaction holds for it too. */
  read(text: string, own: Members, message: unknown, trace: LogTrace | undefined): Said {
    if (this.#isVerbatim && this.takesIdsAsText && typeof message === 'string' && this.#isPlain(own)) {
      return { message, fields: Object.assign({}, this.#shown, own) };
    }
    const written = this.#hook ? this.#hook(text) : text;
    const line = parsed(written);
    if (!line) return { message: written.trimEnd() };
    const fields: Members = {};
    for (const key in line) {
      const value = line[key];
      if ((OURS_TOO.has(key) && !(key in own)) || (key === this.#messageKey && typeof value === 'string')) continue;
      if (trace && trace[key.replace(/^_/, '') as keyof LogTrace] === value) continue;
      const isError = key === this.#errorKey && typeof (value as Members | null)?.stack === 'string';
      fields[key] = isError ? asError(value as Members) : value;
    }
    const said = line[this.#messageKey];
    return { message: typeof said === 'string' ? said : '', fields };
  }

  #isPlain(own: Members): boolean {
    for (const key in own) if (typeof own[key] === 'object' || this.#serializers[key]) return false;
    return true;
  }
}

function parsed(text: string): Members | undefined {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
