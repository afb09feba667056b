import type { Content } from './file-content.js';

const PREAMBLE = Buffer.from('\u200b\n');
export const PREAMBLE_BYTES = PREAMBLE.length;

/**
 * Puts an invisible line before the oldest. Admin 3.5 drops the first line of a log that is not all ASCII, and gives up
 * on a first answer that is valid JSON; this spares the real lines both.
 */
export function withPreamble(lines: Content): Content {
  const { oldest, size } = lines;
  return {
    size: size + PREAMBLE_BYTES,
    oldest,
    async *read(start, end) {
      yield PREAMBLE.subarray(start - oldest, end - oldest);
      yield* lines.read(Math.max(oldest, start - PREAMBLE_BYTES), Math.max(oldest, end - PREAMBLE_BYTES));
    },
    close: () => lines.close(),
  };
}
