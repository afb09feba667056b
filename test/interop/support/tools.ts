import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const remedies = {
  java: 'Install a JDK, version 17 or later (Debian: apt-get install default-jdk-headless).',
  mvn: 'Install Maven (Debian: apt-get install maven).',
  chromium: "Install Chromium (Debian: apt-get install chromium), or set CHROMIUM to a browser's full path.",
  prometheus: 'Install Prometheus (Debian: apt-get install prometheus).',
  'redis-server': 'Install Redis (Debian: apt-get install redis-server).',
  promtool: 'It comes with Prometheus (Debian: apt-get install prometheus).',
};

/** The full path of a program on PATH. A missing one fails the suite: skipping would pass with nothing checked. */
export function findTool(name: keyof typeof remedies): string {
  const path = (process.env.PATH ?? '')
    .split(delimiter)
    .map((directory) => join(directory, name))
    .find((candidate) => existsSync(candidate));
  if (!path) throw new Error(`The interop tests need ${name}, which is not on PATH. ${remedies[name]}`);
  return path;
}
