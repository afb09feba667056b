import { Readable } from 'node:stream';
import parseRange from 'range-parser';
import type { Content } from '../../src/logging/files/file-content.js';
import { Reply } from '../support/endpoint.js';

// `no-transform` keeps compression middleware and proxies away: ranges count the bytes of the file.
const HEADERS = { 'accept-ranges': 'bytes', 'cache-control': 'no-store, no-transform' };

/** Answers as RFC 9110 says. Several ranges that do not touch get the whole content, which it allows. */
export function replyWithRange(content: Content, header: string | undefined): Reply {
  const { size, oldest } = content;
  if (header === undefined || !/^bytes=/i.test(header)) return streamed(content, 200, oldest, size);

  const [range, another] = rangesIn(header, size);
  if (!range || (!another && range.end < oldest)) return unsatisfiable(content);
  if (another) return streamed(content, 200, oldest, size);
  return streamed(content, 206, Math.max(range.start, oldest), range.end + 1);
}

/** The ranges in a `bytes=` header that can be satisfied. A malformed header has none. */
export function rangesIn(header: string, size: number): parseRange.Range[] {
  const specs = header
    .slice('bytes='.length)
    .split(',')
    .map((spec) => spec.trim())
    .filter(Boolean);
  const isWellFormed = specs.every((spec) => /^(\d+-\d*|-\d+)$/.test(spec));
  // A suffix longer than the content means all of it.
  const clamped = specs.map((spec) => (spec.startsWith('-') ? `-${Math.min(-spec, size)}` : spec));
  const ranges = isWellFormed ? parseRange(size, `bytes=${clamped}`, { combine: true }) : -1;
  return typeof ranges === 'number' ? [] : ranges;
}

export function unsatisfiable(content: Content): Reply {
  content.close();
  return new Reply(416, '', { ...HEADERS, 'content-range': `bytes */${content.size}` });
}

export function streamed(content: Content, status: 200 | 206, start: number, end: number): Reply {
  const body = Readable.from(content.read(start, end), { objectMode: false }).once('close', () => content.close());
  return new Reply(status, body, {
    ...HEADERS,
    'content-length': end - start,
    ...(status === 206 && { 'content-range': `bytes ${start}-${end - 1}/${content.size}` }),
  });
}
