import { CHECKED_WHEN_USED, SECTIONS } from '../../assembly/settings.js';
import { Settings } from '../../src/config/settings.js';
import { FakeClock } from './clock.js';
import { type Files, folder } from './folder.js';

/** Settings from these sources alone, watched on a fake clock. */
export function settingsFrom({ files = {} as Files, config = {}, env = {}, configFile = undefined as any } = {}) {
  const root = folder(files);
  const settings = new Settings(SECTIONS, { root, config, env, configFile }, CHECKED_WHEN_USED);
  const clock = new FakeClock();
  const warnings: string[] = [];
  settings.watch(clock, { info() {}, warn: (message) => warnings.push(message) });
  return { settings, root, clock, warnings, get: (key: string) => settings.current.get(key) };
}
