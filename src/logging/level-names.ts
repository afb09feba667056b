// The console uses this too, so it imports nothing.

/** The names in winston's npm, syslog and cli sets for each of our levels, with the best match first. */
export const NAMES = {
  OFF: [] as string[],
  FATAL: ['fatal', 'crit', 'alert', 'emerg'],
  ERROR: ['error'],
  WARN: ['warn', 'warning'],
  INFO: ['info', 'notice', 'http', 'verbose'],
  DEBUG: ['debug'],
  TRACE: ['silly', 'trace'],
};

type Standard = Exclude<keyof typeof NAMES, 'OFF'>;

export function standard(name: string): Standard | undefined {
  return Object.entries(NAMES).find(([, names]) => names.includes(name.toLowerCase()))?.[0] as Standard | undefined;
}
