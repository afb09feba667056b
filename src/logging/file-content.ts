import { type FileHandle, open } from 'node:fs/promises';
import { codeOf } from '../errors.js';

const CHUNK_BYTES = 64 * 1024;

/** Bytes of a length that is fixed for one request, however the file behind them grows. */
export interface Content {
  readonly size: number;
  /** From `start` up to but not including `end`. */
  read(start: number, end: number): AsyncIterable<Buffer>;
  /** Never rejects. */
  close(): Promise<void>;
}

export const NO_CONTENT: Content = { size: 0, async *read() {}, async close() {} };

/** Holds the file open, so that a rotation during the answer changes nothing. Undefined if the file is gone. */
export async function openContent(path: string): Promise<Content | undefined> {
  let file: FileHandle | undefined;
  try {
    file = await open(path);
    const opened = file;
    const { size } = await opened.stat();
    return { size, read: (start, end) => chunks(opened, start, end), close: () => opened.close().catch(() => {}) };
  } catch (error) {
    await file?.close();
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

async function* chunks(file: FileHandle, start: number, end: number): AsyncGenerator<Buffer> {
  for (let position = start; position < end; ) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, end - position));
    const { bytesRead } = await file.read(buffer, 0, buffer.length, position);
    if (bytesRead === 0) throw new Error('The log file was cut short while it was being sent');
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}
