import { basename } from 'node:path';
import { OpenFile } from '../files/file-content.js';
import { type LogFile, type LogFiles, newestFirst } from '../files/log-files.js';
import type { MemoryOutput } from '../outputs/memory.js';

/** One stretch of the log, which can be read at any offset. */
export interface LogSource {
  readonly name: string | undefined;
  readonly size: number;
  readonly modified: number;
  /** Fills the buffer from this offset on, and gives the part that was filled. */
  readInto(buffer: Buffer, position: number): Promise<Buffer>;
}

export async function* inMemory(memory: MemoryOutput): AsyncGenerator<LogSource> {
  const { oldest, size, read } = memory.content();
  yield {
    name: undefined,
    size: size - oldest,
    modified: Number.POSITIVE_INFINITY,
    async readInto(buffer, position) {
      let filled = 0;
      for await (const chunk of read(oldest + position, oldest + position + buffer.length))
        filled += chunk.copy(buffer, filled);
      return buffer.subarray(0, filled);
    },
  };
}

/** The files that are there now, newest first. Each is followed if a rotation renames it before its turn. */
export async function* inFiles(files: LogFiles): AsyncGenerator<LogSource> {
  const listed = (await files.all()).sort(newestFirst);
  for (const found of listed) {
    const opened =
      (await openIfSame(found)) ?? (await openIfSame((await files.all()).find(({ inode }) => inode === found.inode)));
    if (!opened) continue;
    const { file, path, size, modified } = opened;
    try {
      yield { name: basename(path), size, modified, readInto: (buffer, position) => file.readInto(buffer, position) };
    } finally {
      file.release();
    }
  }
}

async function openIfSame(found: LogFile | undefined): Promise<(LogFile & { file: OpenFile }) | undefined> {
  const file = found && (await OpenFile.at(found.path));
  const stats = await file?.stat().catch(() => undefined);
  if (found && file && stats?.ino === found.inode) return { ...found, size: stats.size, modified: stats.mtimeMs, file };
  file?.release();
  return undefined;
}
