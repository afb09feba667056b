import { expect, test } from 'vitest';
import { FAILED, timeWindow } from '../../src/resilience/breaker/call-window.js';
import { createCollapser } from '../../src/resilience/commands/collapser.js';
import { CircuitHistory } from '../../src/resilience/stats/circuit-history.js';
import { numbers } from '../support/logs.js';
import { core, obey, outcome } from '../support/resilience.js';

test('past 10,000 commands a new name is refused, for a collapser too, and a known one is not', async () => {
  const { command, registry } = core();
  command('first', obey);
  for (const n of numbers(9999)) registry.commands.set(`c${n}`, registry.commands.get('first')!);
  expect(() => command('more', obey)).toThrow('more would be one command over 10000');
  expect(() => createCollapser(registry, 'more', obey)).toThrow('one command over 10000');
  expect([await command('first', obey)(1), registry.collapsers.size]).toEqual([1, 0]);
});

test("a breaker's history keeps 300 characters of an error, and 100 changes of state", async () => {
  const { command, registry } = core();
  const history = new CircuitHistory(registry);
  history.recordCalls();
  await outcome(command('pay', obey)(new Error('x'.repeat(400))));
  for (const n of numbers(101)) registry.forced.set(['pay'], n % 2 ? 'FORCED_OPEN' : 'DISABLED', { by: 'test' });
  const [call, ...changes] = history.events();
  expect([call?.errorMessage?.length, changes.length]).toEqual([300, 100]);
});

test("a breaker's window moves in 1000 steps at most", () => {
  const window = timeWindow(10_000, 1);
  for (const at of [0, 9]) window.add(FAILED, at);
  expect([window.sum(FAILED, 9999), window.sum(FAILED, 10_000)]).toEqual([2, 0]);
});
