import { expect, test } from 'vitest';
import { exactHeaders, MAX_HEADER_DEPTH, rememberFrames } from '../../src/messaging/connection/exact-headers.js';

/** A table whose one entry is named `n`. */
function table(tag: string, value: Buffer): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(`\x01n${tag}`), value]);
  bytes.writeUInt32BE(bytes.length - 4);
  return bytes;
}

/** The int 7 inside so many tables, as the client hands it over. */
function received(depth: number) {
  let [headers, bytes]: [any, Buffer] = [{ n: 7 }, table('I', Buffer.from([0, 0, 0, 7]))];
  for (let level = 1; level < depth; level++) [headers, bytes] = [{ n: headers }, table('F', bytes)];
  const frame = Buffer.concat([Buffer.from([2]), Buffer.alloc(18), Buffer.from([0x20, 0]), bytes]);
  const connection = { unparsed: { bytes: frame }, recvFrame: () => ({ fields: { headers } }) };
  rememberFrames(connection);
  return connection.recvFrame().fields.headers;
}

test('numbers keep their types through 32 levels of tables, and deeper ones their values', () => {
  expect(JSON.stringify(exactHeaders(received(MAX_HEADER_DEPTH)))).toContain('{"n":{"!":"int32","value":7}}');
  expect(JSON.stringify(exactHeaders(received(MAX_HEADER_DEPTH + 1)))).toContain('{"n":7}');
});

test("the handler's own headers are left alone, and what it has changed is kept", () => {
  const headers = received(2);
  exactHeaders(headers);
  expect(headers).toEqual({ n: { n: 7 } });
  headers.n.n = 8;
  expect(exactHeaders(headers)).toEqual({ n: { n: 8 } });
});

test('a client that keeps its frames elsewhere still yields the decoded headers', () => {
  const connection = { recvFrame: () => ({ fields: { headers: { n: 7 } } }) };
  rememberFrames(connection);
  expect(exactHeaders(connection.recvFrame().fields.headers)).toEqual({ n: 7 });
});
