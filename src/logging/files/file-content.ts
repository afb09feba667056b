import { createHash } from 'node:crypto';
import type { Stats } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { codeOf } from '../../support/errors.js';

const CHUNK_BYTES = 64 * 1024;
const DIGEST_BYTES = 1024;

/** Bytes of a length that is fixed for one request, however the file behind them grows. */
export interface Content {
  readonly size: number;
  /** The bytes before this offset are gone. */
  readonly oldest: number;
  /** From `start` up to but not including `end`. */
  read(start: number, end: number): AsyncIterable<Buffer>;
  close(): void;
}

export const NO_CONTENT: Content = { size: 0, oldest: 0, async *read() {}, close() {} };

/** A file that stays readable, wherever it is moved and even if it is deleted, until its last user lets go. */
export class OpenFile {
  #users = 1;

  private constructor(private readonly handle: FileHandle) {}

  /** Undefined if the file is gone. */
  static async at(path: string): Promise<OpenFile | undefined> {
    try {
      return new OpenFile(await open(path));
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw error;
    }
  }

  stat(): Promise<Stats> {
    return this.handle.stat();
  }

  async *read(start: number, end: number): AsyncGenerator<Buffer> {
    for (let position = start; position < end; ) {
      const chunk = await this.#chunk(position, Math.min(CHUNK_BYTES, end - position));
      if (chunk.length === 0) throw new Error('The log file was cut short while it was being sent');
      position += chunk.length;
      yield chunk;
    }
  }

  /** Where the last whole line ends. A line too long to see the start of counts as whole. */
  async endOfLines(size: number): Promise<number> {
    const start = Math.max(0, size - CHUNK_BYTES);
    const newline = (await this.#chunk(start, size - start)).lastIndexOf('\n');
    return newline < 0 && start > 0 ? size : start + newline + 1;
  }

  /** A digest of the last bytes before an offset. It changes if the file is emptied and written again. */
  async digestBefore(end: number): Promise<string> {
    const start = Math.max(0, end - DIGEST_BYTES);
    return createHash('sha256')
      .update(await this.#chunk(start, end - start))
      .digest('base64');
  }

  retain(): void {
    this.#users++;
  }

  release(): void {
    if (--this.#users === 0) this.handle.close().catch(() => {});
  }

  /** Gives the part of the buffer that was filled. */
  async readInto(buffer: Buffer, position: number): Promise<Buffer> {
    return buffer.subarray(0, (await this.handle.read(buffer, 0, buffer.length, position)).bytesRead);
  }

  #chunk(position: number, length: number): Promise<Buffer> {
    return this.readInto(Buffer.allocUnsafe(length), position);
  }
}

/** A file as it is now. Undefined if it is gone. */
export async function contentOf(path: string): Promise<Content | undefined> {
  const file = await OpenFile.at(path);
  if (!file) return undefined;
  try {
    const { size } = await file.stat();
    return { size, oldest: 0, read: (start, end) => file.read(start, end), close: () => file.release() };
  } catch (error) {
    file.release();
    throw error;
  }
}
