import { NAMES, standard } from '../../level-names.js';
import { type Level, RANK } from '../../levels.js';
import type { LineLevel } from '../../record.js';

export type WinstonLevels = Readonly<Record<string, number>>;

/** A level of the user's own counts as the next standard one that is less severe, or else as the last. */
export function levelOf(name: string, levels: WinstonLevels): LineLevel {
  const known = bySeverity(levels).filter(standard);
  const nearest = known.find((each) => (levels[each] as number) >= (levels[name] as number)) ?? known.at(-1);
  return standard(name) ?? (name in levels ? standard(nearest ?? '') : undefined) ?? 'INFO';
}

/** What winston is to call one of our levels. A name that it does not know lets nothing through. */
export function nameOf(level: Level, levels: WinstonLevels): string {
  const names = bySeverity(levels);
  const quieter = names.findLast((name) => RANK[levelOf(name, levels)] <= RANK[level]);
  const named = NAMES[level].flatMap((wanted) => names.filter((name) => name.toLowerCase() === wanted));
  return (RANK[level] > RANK.INFO ? undefined : named[0]) ?? quieter ?? 'off';
}

function bySeverity(levels: WinstonLevels): string[] {
  return Object.keys(levels).sort((a, b) => (levels[a] as number) - (levels[b] as number));
}
