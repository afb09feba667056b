type Headers = Record<string, unknown>;

/** Where the client reads frames. If these move, copies get the numbers as the client has decoded them. */
interface FrameReader {
  readonly unparsed?: { readonly bytes?: Buffer };
  recvFrame?(): false | { readonly fields?: { readonly headers?: Headers } };
}

/** Deeper tables are copied as the client has decoded them. */
export const MAX_HEADER_DEPTH = 32;
const CONTENT_HEADER = 2;
/** After the frame's type, channel and size, and the content's class, weight and size. */
const FLAGS_AT = 19;
/** The content type and encoding, which come before the headers. */
const LEADING_FLAGS = [0x8000, 0x4000];

/** By their tags on the wire: the client's name for the type, the size, and how it is read. */
const NUMBERS: Record<string, readonly [string, number, (bytes: Buffer) => number | bigint]> = {
  b: ['int8', 1, (bytes) => bytes.readInt8()],
  B: ['uint8', 1, (bytes) => bytes.readUInt8()],
  s: ['int16', 2, (bytes) => bytes.readInt16BE()],
  u: ['uint16', 2, (bytes) => bytes.readUInt16BE()],
  I: ['int32', 4, (bytes) => bytes.readInt32BE()],
  i: ['uint32', 4, (bytes) => bytes.readUInt32BE()],
  l: ['int64', 8, (bytes) => bytes.readBigInt64BE()],
  L: ['int64', 8, (bytes) => bytes.readBigInt64BE()],
  f: ['float', 4, (bytes) => bytes.readFloatBE()],
  d: ['double', 8, (bytes) => bytes.readDoubleBE()],
  T: ['timestamp', 8, (bytes) => bytes.readBigUInt64BE()],
};
/** A boolean, a decimal and nothing. Every other value starts with its length. */
const OTHER_SIZES: Record<string, number> = { t: 1, D: 5, V: 0 };

/** Each is part of the buffer that holds the message's body anyway, or of the one before. */
const frames = new WeakMap<Headers, Buffer>();

/** The client turns every number into a double, and guesses a type when it sends one. Only the frame has the original. */
export function rememberFrames(connection: object): void {
  const reader: FrameReader = connection;
  const receive = reader.recvFrame?.bind(reader);
  if (!receive) return;
  reader.recvFrame = () => {
    const bytes = reader.unparsed?.bytes;
    const frame = receive();
    const headers = frame ? frame.fields?.headers : undefined;
    // It calls itself until the frame is whole, so the innermost call is the one that has seen all of it.
    if (headers && bytes?.[0] === CONTENT_HEADER && !frames.has(headers)) frames.set(headers, bytes);
    return frame;
  };
}

/** A copy of a message's headers that the client will send with each number's own type and digits. */
export function exactHeaders(headers: Headers): Headers {
  const frame = frames.get(headers);
  if (!frame) return headers;
  let at = FLAGS_AT + 2;
  for (const flag of LEADING_FLAGS) if (frame.readUInt16BE(FLAGS_AT) & flag) at += 1 + frame.readUInt8(at);
  return restoreAll({ ...headers }, frame.subarray(at), 1);
}

/** @param bytes A table or an array, from its length on. */
function restoreAll<Values extends object>(values: Values, bytes: Buffer, depth: number): Values {
  const end = 4 + bytes.readUInt32BE();
  for (let at = 4, index = 0; at < end; index++) {
    let key = String(index);
    if (!Array.isArray(values)) {
      const start = at + 1;
      at = start + bytes.readUInt8(at);
      key = bytes.toString('utf8', start, at);
    }
    const tag = String.fromCharCode(bytes.readUInt8(at++));
    const size = NUMBERS[tag]?.[1] ?? OTHER_SIZES[tag] ?? 4 + bytes.readUInt32BE(at);
    if (Object.hasOwn(values, key))
      Reflect.set(values, key, restore(Reflect.get(values, key), tag, bytes.subarray(at, at + size), depth));
    at += size;
  }
  return values;
}

/** What a handler has changed stays as it is. */
function restore(value: unknown, tag: string, bytes: Buffer, depth: number): unknown {
  const number = NUMBERS[tag];
  if (number) {
    const [type, , read] = number;
    const exact = read(bytes);
    // The client has wrapped a timestamp already.
    const decoded = tag === 'T' ? (value as { value?: unknown } | null)?.value : value;
    return decoded === Number(exact) ? { '!': type, value: exact } : value;
  }
  if (depth >= MAX_HEADER_DEPTH || typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return tag === 'A' ? restoreAll([...value], bytes, depth + 1) : value;
  if (tag !== 'F' || ArrayBuffer.isView(value)) return value;
  // It also wraps a table that has a key of its own named "!".
  const table = '!' in value && 'value' in value ? (value.value as object) : undefined;
  const restored = restoreAll({ ...(table ?? value) }, bytes, depth + 1);
  return table ? { ...value, value: restored } : restored;
}
