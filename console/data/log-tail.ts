import type { Client } from './client.js';
import { type LogLine, parseLines } from './log-line.js';

export const MAX_LINES = 100_000;
const FIRST_BYTES = 1024 * 1024;

/** Returns the function that reads what is new in the log, and gives all the lines that are kept. */
export function tailReader(client: Client): () => Promise<readonly LogLine[]> {
  let lines: readonly LogLine[] = [];
  let total: number | undefined;
  let turn: Promise<unknown> = Promise.resolve();

  const read = async (): Promise<readonly LogLine[]> => {
    // One byte of overlap makes even an idle log answer with its size.
    const range = total === undefined ? `bytes=-${FIRST_BYTES}` : `bytes=${total - 1}-`;
    const response = await client.request('logfile', '', { headers: { range } }, [416]);
    if (response.status === 416 && total !== undefined) {
      // The service has restarted, and counts from the start again.
      [lines, total] = [[], undefined];
      return read();
    }
    const [, start, size] = /(\d+)-\d+\/(\d+)/.exec(response.headers.get('content-range') ?? '') ?? [];
    const text = await response.text();
    // An answer that starts anywhere but at the overlap starts in the middle of a line.
    const isOverlap = Number(start) + 1 === total;
    const texts = text
      .slice(isOverlap ? 1 : text.indexOf('\n') + 1)
      .split('\n')
      .slice(0, -1);
    total = Number(size) || undefined;
    const added = parseLines(texts.slice(-MAX_LINES), lines.at(-1));
    if (added.length > 0) lines = lines.concat(added).slice(-MAX_LINES);
    return lines;
  };

  // Two reads at once would both add the same lines.
  return () => {
    const result = turn.then(read, read);
    turn = result;
    return result;
  };
}
