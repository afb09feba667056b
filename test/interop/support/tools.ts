import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { globSync } from 'tinyglobby';

const remedies = {
  java: 'Install a JDK, version 17 or later (Debian: apt-get install default-jdk-headless).',
  mvn: 'Install Maven (Debian: apt-get install maven).',
  chromium: "Install Chromium (Debian: apt-get install chromium), or set CHROMIUM to a browser's full path.",
  prometheus: 'Install Prometheus (Debian: apt-get install prometheus).',
  'redis-server': 'Install Redis (Debian: apt-get install redis-server).',
  haproxy: 'Install HAProxy (Debian: apt-get install haproxy).',
  initdb: 'Install PostgreSQL (Debian: apt-get install postgresql).',
  postgres: 'Install PostgreSQL (Debian: apt-get install postgresql).',
  promtool: 'It comes with Prometheus (Debian: apt-get install prometheus).',
};

/** The full path of a program on PATH. A missing one fails the suite: skipping would pass with nothing checked. */
export function findTool(name: keyof typeof remedies): string {
  const path = lookFor(name);
  if (!path) throw new Error(`The interop tests need ${name}, which is not on PATH. ${remedies[name]}`);
  return path;
}

/** For a program that has a stand-in. */
export function lookFor(name: string): string | undefined {
  // Debian keeps these two off a user's PATH.
  const debian = [
    '/usr/sbin',
    ...globSync('/usr/lib/postgresql/*/bin', { onlyDirectories: true, absolute: true, expandDirectories: false }),
  ];
  return [...(process.env.PATH ?? '').split(delimiter), ...debian]
    .map((directory) => join(directory, name))
    .find((candidate) => existsSync(candidate));
}
