import { extname, resolve } from 'node:path';
import type { transport } from 'winston';
import { lazy } from '../../../support/lazy.js';
import { LogFiles } from '../../files/log-files.js';

/** Where winston keeps a line's level and its finished text. */
export const LEVEL = Symbol.for('level');
export const MESSAGE = Symbol.for('message');

export type Info = Record<string | symbol, unknown>;

/** A transport, with the members by which winston's `File` and winston-daily-rotate-file's are known. */
export interface Transport extends transport {
  readonly name?: string;
  readonly levels?: Readonly<Record<string, number>>;
  readonly dirname?: string;
  readonly filename?: string;
  readonly _basename?: string;
  readonly maxsize?: number | null;
  readonly logStream?: NodeJS.WritableStream;
}

export function writesFiles({ dirname, filename }: Transport): boolean {
  return typeof dirname === 'string' && typeof filename === 'string';
}

export function describe(transport: Transport): string {
  const kind = `winston's ${transport.constructor.name} transport`;
  return writesFiles(transport) ? `${kind} for ${transport._basename ?? transport.filename}` : kind;
}

/** The transport that takes the most levels, and of equals the first. One without a level takes all that it is given. */
export function fullest(transports: readonly Transport[]): Transport | undefined {
  const reach = ({ level, levels, silent }: Transport): number =>
    silent ? Number.MIN_SAFE_INTEGER : level ? (levels?.[level] ?? 0) : Number.MAX_SAFE_INTEGER;
  return transports.toSorted((a, b) => reach(b) - reach(a))[0];
}

export function filesOf({ dirname, filename, _basename }: Transport): LogFiles {
  const name = String(_basename ?? filename);
  const { escapePath } = lazy.glob();
  const extension = extname(name);
  // The File transport numbers its files `app1.log`. The daily one puts a date in, or else after, and then a number.
  const pattern = _basename
    ? `${escapePath(name.slice(0, name.length - extension.length))}*([0-9])${escapePath(extension)}`
    : `${(name.includes('%DATE%') ? name : `${name}.%DATE%`).split('%DATE%').map(escapePath).join('[0-9]*')}*`;
  return new LogFiles(resolve(String(dirname)), pattern, { hasExisted: true });
}
