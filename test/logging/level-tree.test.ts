import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LevelTree } from '../../src/logging/level-tree.js';
import { LEVELS, type Level } from '../../src/logging/levels.js';
import { FakeClock } from '../support/clock.js';

// `a` starts `ab` without being its parent.
const paths = fc.array(fc.constantFrom('a', 'ab', 'b'), { maxLength: 3 });
const levels = fc.constantFrom(...LEVELS);
const rules = fc.array(fc.tuple(paths, levels), { maxLength: 5 });
const changes = fc.array(fc.tuple(paths, fc.option(levels, { freq: 3 })), { maxLength: 6 });

const covers = (above: string[], path: string[]) => above.every((segment, at) => path[at] === segment);

/** The level of the longest path that covers this one, and of the first among equals. */
const longest = (all: [string[], Level][], path: string[]) =>
  all.filter(([above]) => covers(above, path)).sort(([a], [b]) => b.length - a.length)[0]?.[1];

test('a category has the last override that covers it, else the level of its nearest configured ancestor', () => {
  const asked = fc.array(paths, { minLength: 5 });
  const property = fc.property(rules, rules, changes, asked, (inFile, inCode, made, categories) => {
    const tree = new LevelTree(new FakeClock());
    const configured = new Map<string, Level>();
    for (const [at, [path, level]] of inFile.entries()) {
      const key = at % 2 ? path.join('.').toUpperCase() || 'ROOT' : path.join('.') || 'Default';
      if (!configured.has(key)) configured.set(key, level);
    }
    tree.configure(configured, new Map());
    for (const [path, level] of inCode.toReversed()) tree.inCode.set(path.join('.'), level);

    let overrides: [string[], Level][] = [];
    for (const [path, level] of made) {
      tree.overrides.set([path.join('.')], level, { by: 'test' });
      overrides = overrides.filter(([below]) => !covers(path, below));
      if (level) overrides.push([path, level]);
    }
    expect(categories.map((path) => tree.effective(path.join('.')))).toEqual(
      categories.map((path) => longest(overrides, path) ?? longest([...inFile, ...inCode], path) ?? 'INFO'),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
