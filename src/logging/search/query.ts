import { LINE_LEVELS, type LineParts, partsOf, signsOf } from '../formats/parse.js';

/** Workers and busy moments write lines a little out of order, so a place in a file is trusted only this far. */
const DISORDER_MS = 60_000;

/** A pattern needs a string. One as small as this is collected young, and the overlap is longer than any text. */
const [WINDOW_BYTES, OVERLAP_BYTES] = [96 * 1024, 4096];

export interface Criteria {
  readonly traceId?: string | undefined;
  /** This level and worse. */
  readonly level?: string | undefined;
  /** This logger and those below it. */
  readonly logger?: string | undefined;
  /** Literal. The case of ASCII letters does not matter. */
  readonly text?: string | undefined;
  /** Epoch milliseconds, both included. */
  readonly from?: number | undefined;
  readonly to?: number | undefined;
}

/** A line with the further lines of its stack. */
export interface Found extends Omit<LineParts, 'message'> {
  readonly text: string;
}

/** What is looked for. Its `finder` passes quickly over bytes, and `match` has the last word. */
export class Query {
  readonly #text: RegExp | undefined;
  readonly #clue: Buffer | RegExp | undefined;

  constructor(private readonly criteria: Criteria) {
    const { traceId, text, logger, level } = criteria;
    this.#text = text ? literally(text) : undefined;
    const clue = text ?? logger;
    if (traceId) this.#clue = Buffer.from(traceId);
    else if (clue) this.#clue = literally(clue, (each) => Buffer.from(each).toString('latin1'), 'g');
    else if (level) this.#clue = new RegExp(signsOf(level), 'gi');
  }

  /** Returns the function that gives the next offset at which a line may match, or -1. */
  finder(bytes: Buffer): (from: number) => number {
    const clue = this.#clue;
    if (!clue) return (from) => (from < bytes.length ? from : -1);
    if (!(clue instanceof RegExp)) return (from) => bytes.indexOf(clue, from);
    let [start, characters] = [Number.NEGATIVE_INFINITY, ''];
    return (from) => {
      for (let at = from; at < bytes.length; at = start + WINDOW_BYTES) {
        if (at >= start + WINDOW_BYTES)
          [start, characters] = [at, bytes.toString('latin1', at, at + WINDOW_BYTES + OVERLAP_BYTES)];
        clue.lastIndex = at - start;
        const found = clue.exec(characters);
        if (found) return start + found.index;
      }
      return -1;
    };
  }

  match(text: string): Found | undefined {
    const wanted = this.criteria;
    const { time, level, logger, traceId } = partsOf(firstLineOf(text));
    const [date, below] = [Date.parse(time), wanted.logger?.toLowerCase()];
    const isMatch =
      // The id may be in a field of another name, or anywhere in a layout that we cannot read.
      (!wanted.traceId ||
        (traceId ? traceId === wanted.traceId : text.includes(logger ? `"${wanted.traceId}"` : wanted.traceId))) &&
      (!wanted.level || LINE_LEVELS.indexOf(level) >= LINE_LEVELS.indexOf(wanted.level)) &&
      (!below || `${logger.toLowerCase()}.`.startsWith(`${below}.`)) &&
      (wanted.from === undefined || date >= wanted.from) &&
      (wanted.to === undefined || date <= wanted.to) &&
      (this.#text?.test(text) ?? true);
    return isMatch ? { time, level, logger, traceId, text } : undefined;
  }

  /** Whether nothing that was written up to this date is wanted. */
  startsAfter(date: number): boolean {
    return date < (this.criteria.from ?? Number.NaN) - DISORDER_MS;
  }

  /** The same for what was written from this date on. */
  endsBefore(date: number): boolean {
    return date > (this.criteria.to ?? Number.NaN) + DISORDER_MS;
  }
}

export function firstLineOf(text: string): string {
  return text.split('\n', 1)[0] as string;
}

/** Matches the text as it is, or as JSON writes it. */
function literally(text: string, encode = (each: string): string => each, flags = ''): RegExp {
  const forms = [...new Set([text, JSON.stringify(text).slice(1, -1)])].map((form) =>
    encode(form)
      .replace(/[\\^$.*+?()[\]{}|/-]/g, '\\$&')
      .replace(/[a-z]/gi, (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`),
  );
  return new RegExp(forms.join('|'), flags);
}
