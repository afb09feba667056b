import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { maskPrinted } from '../../support/secrets.js';
import type { Category } from '../category.js';
import { withoutColour } from '../formats/escape.js';
import { wantsPlainConsole } from '../plain-console.js';
import type { LineLevel } from '../record.js';

type Method = (...args: unknown[]) => void;

/** These only print, so they need not run while their level is off. */
const PRINTING: Record<string, LineLevel> = {
  error: 'ERROR',
  assert: 'ERROR',
  warn: 'WARN',
  log: 'INFO',
  info: 'INFO',
  dir: 'INFO',
  dirxml: 'INFO',
  table: 'INFO',
  debug: 'DEBUG',
  trace: 'TRACE',
};
const COUNTING = ['count', 'countReset', 'group', 'groupCollapsed', 'groupEnd', 'time', 'timeLog', 'timeEnd'];

/**
 * Sends what `console` prints to a category. Returns the function that undoes it.
 *
 * @param isLogged Whether a value that is being printed is in the log already.
 */
export function adoptConsole(category: Category, isLogged: (value: unknown) => boolean): () => void {
  let text: string | undefined;
  // A console of Node's own does the formatting, and keeps the groups, counts and timers.
  const stdout = new Writable({
    decodeStrings: false,
    write(chunk: string, _encoding, done) {
      text = chunk;
      done();
    },
  });
  const formatter = new Console({ stdout, colorMode: false });
  let isAdopted = true;

  const replacements = [...Object.keys(PRINTING), ...COUNTING].map((name) => {
    const original: Method = Reflect.get(console, name);
    const level = PRINTING[name] ?? 'INFO';
    const method: Method = (...args) => {
      if (!isAdopted || wantsPlainConsole()) return original.apply(console, args);
      const isSuppressed = !category.allows(level);
      const isWanted = (!isSuppressed || category.records(level)) && !isLogged(args[0]);
      if (!isWanted && name in PRINTING) return;
      Reflect.apply(Reflect.get(formatter, name), formatter, args);
      const printed = text;
      text = undefined;
      if (!isWanted || printed === undefined) return;
      category.relay(level, isSuppressed, {}, () => ({ message: maskPrinted(withoutColour(printed.slice(0, -1))) }));
    };
    Reflect.set(console, name, method);
    return { name, original, method };
  });

  return () => {
    isAdopted = false;
    for (const { name, original, method } of replacements) {
      // Whoever has wrapped ours since then keeps their wrapper, and ours now only passes calls on.
      if (Reflect.get(console, name) === method) Reflect.set(console, name, original);
    }
  };
}
