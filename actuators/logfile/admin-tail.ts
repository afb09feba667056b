import type { Content } from '../../src/logging/files/file-content.js';
import type { Reply } from '../support/endpoint.js';
import { rangesIn, streamed, unsatisfiable } from './ranges.js';

/** A viewer that is further behind than this skips ahead, because it would take all the rest in one answer. */
const MAX_CATCH_UP_BYTES = 16 * 1024 * 1024;

/** Answers Admin's log viewer, which needs every answer to be a 206 and takes its position from the total. */
export function replyWithTail(tail: Content, header: string): Reply {
  const [range] = rangesIn(header, tail.size);
  if (!range) return unsatisfiable(tail);
  const isFollowUp = /^bytes=\d+-$/.test(header);
  const end = range.end + 1;
  // Paging asks for `0-0` to learn the total, and would take a 416 for a reset.
  if (end <= tail.oldest) return streamed(withFirstByte('\n', tail), 206, range.start, range.start + 1);

  const start = Math.max(range.start, tail.oldest, isFollowUp ? end - MAX_CATCH_UP_BYTES : 0);
  // A follow-up starts at the last newline shown, and throws that byte away. Admin 3.5 silently drops an answer that
  // is valid JSON, as a newline and one JSON line is, so a `#` stands in its place.
  return streamed(isFollowUp && start > 0 ? withFirstByte('#', tail) : tail, 206, start, end);
}

function withFirstByte(first: string, content: Content): Content {
  return {
    ...content,
    async *read(start, end) {
      yield Buffer.from(first);
      if (end > start + 1) yield* content.read(start + 1, end);
    },
  };
}
