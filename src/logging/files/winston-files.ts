import { extname, resolve } from 'node:path';
import { escapePath } from 'tinyglobby';
import { LogFiles } from './log-files.js';

/** The files of the first of winston's File transports, or winston-daily-rotate-file's, that takes every level. */
export function filesOfTransports(transports: readonly object[]): LogFiles | undefined {
  const all = transports as readonly { dirname?: unknown; filename?: unknown; _basename?: unknown; level?: unknown }[];
  const writers = all.filter(({ dirname, filename }) => typeof dirname === 'string' && typeof filename === 'string');
  const chosen = writers.find(({ level }) => !level) ?? writers[0];
  if (!chosen) return undefined;

  const name = String(chosen._basename ?? chosen.filename);
  const extension = extname(name);
  // The File transport numbers its files `app1.log`. The daily one puts a date in, or else after, and then a number.
  const pattern = chosen._basename
    ? `${escapePath(name.slice(0, name.length - extension.length))}*([0-9])${escapePath(extension)}`
    : `${(name.includes('%DATE%') ? name : `${name}.%DATE%`).split('%DATE%').map(escapePath).join('[0-9]*')}*`;
  return new LogFiles(resolve(String(chosen.dirname)), pattern, { hasExisted: true });
}
