import { Writable } from 'node:stream';
import { context, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import winston from 'winston';
import { manage } from '../support/service.js';

const { format } = winston;
const IDS = { traceId: 'a'.repeat(32), spanId: 'b'.repeat(16), traceFlags: 1 };

class Guarded extends Error {
  #code = 7;
  get code() {
    return this.#code;
  }
  toJSON() {
    return { message: this.message, code: this.#code };
  }
}

/** The two loggers must see equal stacks. */
const stacked = <E extends Error>(error: E) =>
  Object.defineProperty(error, 'stack', { value: `${error.name}: x\n    at here`, writable: true, configurable: true });

/** Made anew for each logger, because winston writes on what it is given. */
const VALUES: Record<string, () => unknown> = {
  text: () => 'plain',
  tokens: () => '%s of %d, %j',
  empty: () => '',
  number: () => 4,
  nothing: () => undefined,
  null: () => null,
  symbol: () => Symbol('s'),
  bigint: () => 1n,
  fields: () => ({ id: 1, nested: { a: [1] } }),
  message: () => ({ message: 'inner', id: 2 }),
  bare: () => Object.assign(Object.create(null), { message: 'bare' }),
  frozen: () => Object.freeze({ message: 'frozen' }),
  circular: () => ((loop: any) => Object.assign(loop, { loop }))({}),
  throwing: () => ({ inner: { toJSON: () => expect.unreachable('toJSON') } }),
  array: () => [1, 'two'],
  date: () => new Date(0),
  map: () => new Map([[1, 2]]),
  instance: () =>
    new (class Order {
      message = 'order';
    })(),
  error: () => stacked(Object.assign(new TypeError('broken', { cause: 'why' }), { code: 'E1' })),
  silent: () => stacked(new Error()),
  aggregate: () => stacked(new AggregateError([1], 'all')),
  dom: () => stacked(new DOMException('aborted', 'AbortError')),
  guarded: () => stacked(new Guarded('guarded')),
};

const FORMATS: Record<string, () => winston.Logform.Format> = {
  json: () => format.json(),
  errors: () => format.combine(format.errors({ stack: true }), format.json()),
  splat: () => format.combine(format.splat(), format.json()),
  printf: () => format.printf(({ level, message, stack, code }) => `${level} ${String(message)} ${stack} ${code}`),
  filter: () => format.combine(format((info) => !info.id && info)(), format.json()),
};

const LEVELS: Record<string, Record<string, number>> = {
  npm: winston.config.npm.levels,
  syslog: winston.config.syslog.levels,
  mixed: { fatal: 0, error: 1, audit: 2, info: 3, sql: 4 },
  foreign: { red: 0, amber: 1, green: 2 },
};

const oneOf = (record: object) => fc.constantFrom(...Object.keys(record));
const scenario = fc.record({
  levels: oneOf(LEVELS),
  format: oneOf(FORMATS),
  level: fc.nat(),
  transportLevel: fc.option(fc.nat()),
  calls: fc.array(
    fc.record({
      on: fc.constantFrom('first', 'child', 'grandchild', 'second'),
      way: fc.constantFrom('method', 'detached', 'log', 'object'),
      level: fc.nat(),
      args: fc.array(oneOf(VALUES), { maxLength: 3 }),
      isTraced: fc.boolean(),
    }),
    { minLength: 1, maxLength: 12 },
  ),
});

async function play(
  given: typeof scenario extends fc.Arbitrary<infer S> ? S : never,
  adopt: (log: winston.Logger) => void,
) {
  const levels = LEVELS[given.levels]!;
  const nameAt = (index: number) => Object.keys(levels)[index % Object.keys(levels).length]!;
  const outputs: string[][] = [[], []];
  const [shared, own] = outputs.map((lines, index) => {
    const stream = new Writable({ write: (chunk, _, done) => done(void lines.push(String(chunk))) });
    const level = index === 1 && given.transportLevel !== null ? nameAt(given.transportLevel) : undefined;
    return new winston.transports.Stream({ stream, level });
  });
  const options = { levels, level: nameAt(given.level), defaultMeta: { service: 's' } };
  const [first, second] = [[shared!, own!], [shared!]].map((transports) =>
    winston.createLogger({ ...options, format: FORMATS[given.format]!(), transports }),
  );
  for (const log of [first!, second!]) adopt(log);
  const child = first!.child({ part: 1 });
  const loggers: any = { first, second, child, grandchild: child.child({ step: 2 }) };
  await new Promise(setImmediate);

  const threw = given.calls.map(({ on, way, level, args, isTraced }) => {
    const [log, name, values] = [loggers[on], nameAt(level), args.map((each) => VALUES[each]!())];
    const call = {
      method: () => log[name](...values),
      detached: () => log[name].call(undefined, ...values),
      log: () => log.log(name, values[0], ...values.slice(1)),
      object: () => log.log({ level: name, message: values[0] }),
    }[way];
    try {
      context.with(isTraced ? trace.setSpanContext(ROOT_CONTEXT, IDS) : ROOT_CONTEXT, call);
      return false;
    } catch {
      return true;
    }
  });
  await new Promise(setImmediate);
  return { threw, outputs };
}

function withoutIds(line: string) {
  const text = line.replaceAll(`[shop,${IDS.traceId},${IDS.spanId},${'0'.repeat(16)},true] `, '');
  if (!text.startsWith('{')) return text;
  // A line that holds itself has the caller's object there, and the adopted one a copy of that.
  return JSON.parse(text, (key, value) =>
    /^(app|traceId|spanId|parentSpanId|sampled|loop)$/.test(key) ? undefined : value,
  );
}

test("an adopted logger gives the user's outputs the lines of an untouched twin, and throws only if that does", async () => {
  const { management } = manage();
  vi.spyOn(console, 'error').mockImplementation(() => {});
  let [count, traced] = [0, 0];
  const property = fc.asyncProperty(scenario, async (given) => {
    const twin = await play(given, () => {});
    const adopted = await play(given, (log) => management.adoptWinston(`l${count++}`, log));
    expect(adopted.threw.filter((threw, index) => threw && !twin.threw[index])).toEqual([]);
    expect(adopted.outputs.map((lines) => lines.map(withoutIds))).toEqual(
      twin.outputs.map((lines) => lines.map(withoutIds)),
    );
    traced += adopted.outputs.flat().filter((line) => line.includes(IDS.traceId)).length;
  });
  await fc.assert(property, { seed: 1, numRuns: 600 });
  expect(traced).toBeGreaterThan(500);
});
