import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isAtOrAbove } from '../../src/logging/level-tree.js';
import { Overrides } from '../../src/support/overrides.js';
import { FakeClock } from '../support/clock.js';

const view = (overrides: Overrides<string>) =>
  Object.fromEntries(overrides.active.map(({ name, value }) => [name, value]));

test('an expiry ends its own override, on a copy that heard of it late too, and no later one', async () => {
  const clock = new FakeClock();
  const [first, late] = [new Overrides(clock, isAtOrAbove), new Overrides(clock, isAtOrAbove)];
  first.set(['a', 'b'], 'DEBUG', { by: 'ops', ttlMs: 1000 });
  first.set(['a.x', 'b'], 'WARN', { by: 'ops' });
  await clock.advance(600);
  for (const change of first.changes) late.merge(change);
  await clock.advance(399);
  expect(view(late)).toEqual({ a: 'DEBUG', 'a.x': 'WARN', b: 'WARN' });
  await clock.advance(1);
  expect([view(first), view(late), clock.timers.size]).toEqual([{ 'a.x': 'WARN', b: 'WARN' }, view(first), 0]);
});

test('copies end up the same, in whatever order they change and hear of one another', async () => {
  const copy = fc.nat(2);
  const step = fc.oneof(
    fc.record({
      copy,
      name: fc.constantFrom('', 'a', 'a.b', 'a.b.c', 'x'),
      value: fc.constantFrom('1', '2', null),
      ttlMs: fc.constantFrom(undefined, 5),
    }),
    fc.record({ copy, from: copy }),
    fc.record({ wait: fc.nat(4) }),
  );
  const property = fc.asyncProperty(fc.array(step, { maxLength: 30 }), async (steps: any[]) => {
    const clock = new FakeClock();
    const copies = [0, 1, 2].map(() => new Overrides(clock, isAtOrAbove));
    const hear = (to: Overrides<string>, from: Overrides<string>) =>
      from.changes.toReversed().map((change) => to.merge(change));
    for (const { copy, name, value, ttlMs, from, wait } of steps) {
      if (wait !== undefined) await clock.advance(wait);
      else if (from !== undefined) hear(copies[copy]!, copies[from]!);
      else copies[copy]!.set([name], value, { by: 'ops', ttlMs });
    }
    for (const to of copies) for (const from of copies) hear(to, from);
    expect(copies.map(view)).toEqual(Array(3).fill(view(copies[0]!)));
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});
