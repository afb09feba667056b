import { expect, test } from 'vitest';
import { createFactory } from '../../src/resilience/commands/factory.js';
import { wrap } from '../../src/resilience/commands/wrap.js';
import { core, fail, never, obey, outcome } from '../support/resilience.js';

test('a factory gives each name its defaults and its own options, and takes work with each call', async () => {
  const { registry, stats } = core();
  const factory = createFactory(registry, {
    defaults: (name) => ({ timeoutMs: 4000, group: `g-${name}` }),
    named: { slow: { timeoutMs: 9000 } },
  });
  expect(await factory.create('slow').run(() => 'ok')).toBe('ok');
  expect(
    await factory.create('toString').run(
      () => obey(new Error('down')),
      (error) => error.name,
    ),
  ).toBe('CommandFailedError');
  await expect(factory.create('toString').run(() => obey(new Error('down')))).rejects.toThrow('toString failed: down');
  expect(factory.create('slow')).toBe(factory.create('slow'));
  expect([stats('slow'), stats('toString')]).toMatchObject([
    { group: 'g-slow', propertyValue_executionTimeoutInMilliseconds: 9000 },
    {
      propertyValue_executionTimeoutInMilliseconds: 4000,
      rollingCountFallbackSuccess: 1,
      rollingCountFallbackMissing: 1,
    },
  ]);
});

class Base {
  $raw(input: unknown) {
    return obey(input);
  }
}

class Client extends Base {
  #greeting = 'hello';
  region = 'eu';
  greet(first: string, last: string) {
    return `${this.#greeting} ${first} ${last}`;
  }
}

test('every method of a client becomes a command, and all share a breaker and a pool', async () => {
  const { registry } = core();
  const users = await wrap(registry, 'users', Object.freeze(new Client()));
  expect([await users.greet('a', 'b'), users.region, users instanceof Client]).toEqual(['hello a b', 'eu', true]);
  await fail(users.$raw, 19);
  expect((await outcome(users.greet('a', 'b'))).name).toBe('CircuitOpenError');
  expect([[...registry.commands.keys()], [...registry.pools.keys()]]).toEqual([
    ['users.greet', 'users._raw'],
    ['users'],
  ]);
});

test('only the named methods are wrapped, and withSignal hands them the timeout', async () => {
  const { registry, clock } = core();
  const signals: AbortSignal[] = [];
  const client = Object.assign(new Client(), { load: (_id: number, init?: any) => never(signals.push(init.signal)) });
  const users = wrap(registry, 'users', client, { methods: ['load'], withSignal: ([id], signal) => [id, { signal }] });
  outcome(users.load(1));
  await clock.advance(1000);
  expect([signals[0]!.aborted, users.greet('a', 'b')]).toEqual([true, 'hello a b']);
  expect(() => wrap(registry, 'users', client, { methods: ['lod' as any] })).toThrow('users has no method lod');
});
