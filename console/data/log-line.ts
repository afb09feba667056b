import { LINE_LEVELS, type LineParts, partsOf } from '../../src/logging/formats/parse.js';

export { LINE_LEVELS };

export interface LogLine extends LineParts {
  /** Counts up from the first line read. */
  readonly id: number;
  /** Set on the further lines of a stack trace, which filter as the line that they belong to. */
  readonly head?: LogLine;
  /** What the text filter looks in. */
  readonly searched: string;
}

function parseLine(text: string, previous: LogLine | undefined): LogLine {
  const own = { id: (previous?.id ?? 0) + 1, searched: text.toLowerCase() };
  if (!previous || !/^\s/.test(text)) return { ...own, ...partsOf(text) };
  return { ...own, time: '', level: '', logger: '', traceId: '', message: text, head: previous.head ?? previous };
}

/** @param before The line that these follow. */
export function parseLines(texts: readonly string[], before?: LogLine): LogLine[] {
  let previous = before;
  return texts.map((text) => {
    previous = parseLine(text, previous);
    return previous;
  });
}

export interface LineFilter {
  readonly level: string;
  readonly text: string;
  readonly traceId: string;
}

export function filtered(lines: readonly LogLine[], { level, text, traceId }: LineFilter): readonly LogLine[] {
  const [lowest, wanted] = [LINE_LEVELS.indexOf(level), text.toLowerCase()];
  // A trace is shown whole, whatever else was being looked for.
  if (traceId) return lines.filter((line) => (line.head ?? line).traceId === traceId);
  if (lowest < 0 && !wanted) return lines;
  return lines.filter((line) => {
    const head = line.head ?? line;
    return (
      LINE_LEVELS.indexOf(head.level) >= lowest && (line.searched.includes(wanted) || head.searched.includes(wanted))
    );
  });
}
