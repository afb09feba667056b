import { expect, test, vi } from 'vitest';
import { CpuGate } from '../../src/overload/cpu-gate.js';
import { Lane } from '../../src/overload/lane.js';
import { PathPattern } from '../../src/overload/path-pattern.js';
import { PileUps } from '../../src/overload/pile-ups.js';
import { FakeClock } from '../support/clock.js';
import { numbers } from '../support/logs.js';
import { type Handler, type Sent, World } from '../support/traffic.js';

// The clock is simulated, so none of these figures depends on the machine.

const after =
  (ms: (random: () => number) => number): Handler =>
  (end, { clock, random }) =>
    clock.after(ms(random), end);
const quick: Handler = (end) => end();
const cpu: Handler = (end, { clock }) => [clock.block(10), end()];
const awaited =
  (ms: number): Handler =>
  (end, world) =>
    world.clock.after(ms, () => cpu(end, world));

function pool(slots: number, ms: (random: () => number) => number): Handler {
  const freeAt = Array(slots).fill(0);
  return (end, { clock, random }) => {
    const soonest = freeAt.indexOf(Math.min(...freeAt));
    freeAt[soonest] = Math.max(freeAt[soonest], clock.time) + ms(random);
    clock.after(freeAt[soonest] - clock.time, end);
  };
}

const shed = (sent: Sent[]) => sent.filter(({ status }) => status === 503).length;
const served = (sent: Sent[]) => sent.filter(({ status, tookMs }) => status === 200 && tookMs <= 1000).length;
const late = (sent: Sent[]) => sent.filter(({ tookMs }) => tookMs > 1000).length;
const to = (sent: Sent[], start: string) => sent.filter(({ path }) => path.startsWith(start));

/** Each can serve 100 requests a second. */
const LIMITED: [string, string, () => Handler][] = [
  ['the CPU', 'work', () => cpu],
  ['the CPU after a body parser', 'work', () => (end, world) => world.ticks.push(() => cpu(end, world))],
  ['the CPU after a short await', 'work', () => awaited(5)],
  ['the CPU after a long await', 'work', () => awaited(100)],
  ['a pool', 'work', () => pool(10, () => 100)],
  ['a pool whose queries vary', 'work', () => pool(5, (random) => -Math.log(random()) * 50)],
  ['one connection', 'work', () => pool(1, () => 10)],
  ['a pool behind a mounted handler', 'mounted', () => pool(10, () => 100)],
  ['a pool that middleware waits for', 'middleware', () => pool(10, () => 100)],
];

test.each(LIMITED)('a route that is limited by %s survives three times its capacity', (_, name, handler) => {
  const world = new World({ [name]: handler(), critical: quick, ping: (end) => end() });
  const path = `/${name}/:id`;
  const calm = world.offer({ [path]: 70 }, 3);
  world.clock.after(0, () => world.clock.block(200));
  expect([shed([...calm, ...world.offer({ [path]: 70 }, 3)]), world.lines]).toEqual([0, []]);

  const storm = world.offer({ [path]: 300, '/critical': 10, '/ping': 5 }, 10);
  world.offer({ [path]: 70 }, 2);
  expect(shed(world.offer({ [path]: 70 }, 2))).toBe(0);
  expect(served(to(storm, `/${name}`))).toBeGreaterThan(850);
  expect(late(storm) / storm.length).toBeLessThan(0.02);
  expect(to(storm, '/critical').filter(({ status, tookMs }) => status !== 200 || tookMs > 250)).toEqual([]);
  expect(world.lines).toEqual([expect.stringMatching(/^Shedding/), expect.stringContaining('No longer shedding')]);
});

test.each(LIMITED)('so does one limited by %s that starts under it', (_, name, handler) => {
  const world = new World({ [name]: handler() });
  const storm = world.offer({ [`/${name}`]: 300 }, 10);
  world.offer({}, 2);
  expect([served(storm) > 800, late(storm) / storm.length < 0.03]).toEqual([true, true]);
});

test.each([
  ['slow', '/slow/:id', '/quick/:id'],
  ['POST quick', 'POST /quick', 'GET /quick'],
  ['*', '/:id/page', '/quick/page'],
])('only the route that piles up is shed: %s', (name, slow, other) => {
  const world = new World({ [name]: pool(10, () => 100), quick });
  const sent = world.offer({ [slow]: 300, [other]: 50 }, 3);
  expect([shed(sent) > 400, shed(to(sent, other.replace(':id', '')))]).toEqual([true, 0]);
});

test('requests that are refused at once do not hide a pile', () => {
  const query = pool(10, () => 100);
  const world = new World({ work: (end, self) => (self.random() < 0.1 ? end(400) : query(end, self)) });
  const storm = world.offer({ '/work': 300 }, 10);
  world.offer({}, 2);
  expect(late(storm) / storm.length).toBeLessThan(0.03);
});

test('the time that uploads take is no pile', () => {
  let uploadMs = 0;
  const work: Handler = (end, { clock }, request) => {
    request.complete = false;
    clock.after(uploadMs, () => Object.assign(request, { complete: true }));
    clock.after(uploadMs + 200, end);
  };
  const world = new World({ work });
  world.offer({ '/work': 80 }, 2);
  uploadMs = 1000;
  expect(shed(world.offer({ '/work': 80 }, 5))).toBe(0);
});

test.each<[string, Handler]>([
  ['always slow', after(() => 3000)],
  ['anything from quick to slow', after((random) => 100 + random() * 3000)],
  ['mostly cached', after((random) => (random() < 0.9 ? 1 : 2000))],
  ['a long poll', after((random) => Math.min(10_000, -Math.log(random()) * 5000))],
  ['now and then never answered', (end, world) => world.random() < 0.95 && world.clock.after(20, end)],
])('a route that is %s, but has no queue, is not shed when its traffic leaps', (_, work) => {
  const world = new World({ work });
  expect(shed([...world.offer({ '/work': 20 }, 15), ...world.offer({ '/work': 200 }, 5)])).toBe(0);
});

test('a dependency that hangs gets two requests a second, and all again once it is back', () => {
  let [isHung, reached] = [false, 0];
  const world = new World({ work: (end, { clock }) => (isHung ? reached++ : clock.after(20, end)) });
  world.offer({ '/work': 100 }, 2);
  isHung = true;
  world.offer({ '/work': 100 }, 10);
  isHung = false;
  world.offer({ '/work': 100 }, 2);
  expect([reached < 70, shed(world.offer({ '/work': 100 }, 2))]).toEqual([true, 0]);
});

test('one that has only become slower is soon taken as it is', () => {
  let ms = 50;
  const world = new World({ work: after(() => ms) });
  world.offer({ '/work': 100 }, 2);
  ms = 800;
  world.offer({ '/work': 100 }, 8);
  expect(shed(world.offer({ '/work': 100 }, 5))).toBe(0);
});

test('a burst of cheap requests after dear ones is not held to their pace', () => {
  const world = new World({ dear: (end, { clock }) => [clock.block(50), end()], quick });
  world.offer({ '/dear': 10_000 }, 0.0005);
  expect(shed(world.offer({ '/quick': 1000 }, 1))).toBe(0);
});

test('past 10,000 waiting requests, the next is shed at once', () => {
  const gate = new CpuGate(new FakeClock(), { afterTurn() {}, soon() {} });
  let count = 0;
  for (let n = 0; n < 10_001; n++) gate.wait({ arrivedAt: 0, run() {}, shed: () => count++ });
  expect(count).toBe(1);
});

test('past 10,000 requests under way, the oldest is no longer watched', () => {
  const [pileUps, looked] = [new PileUps(), new Set<number>()];
  const request = (n: number): any => ({
    ...{ startedAt: 0, path: '/', place: '/' },
    get route() {
      return void looked.add(n);
    },
  });
  for (let n = 0; n <= 10_000; n++) pileUps.admits(request(n), 0);
  looked.clear();
  pileUps.admits(request(-1), 100);
  expect([looked.size, looked.has(0)]).toEqual([10_000, false]);
});

test('100 paths are spared, and 200 places are remembered', () => {
  const [pattern, pileUps] = [new PathPattern(), new PileUps()];
  const at = (n: number): any => ({ method: 'GET', path: `/${n}`, place: `/${n}`, startedAt: 0 });
  for (const n of [-1, -2]) pattern.widen(at(n));
  for (let n = 0; n <= 100; n++) pattern.spare(at(n));
  const answered = vi.spyOn(Lane.prototype, 'answered');
  for (const n of [...numbers(200), 1, 201, 1]) pileUps.answered(at(n), 200, 0);
  expect([pattern.matches(at(99)), pattern.matches(at(100)), new Set(answered.mock.contexts).size]).toEqual([
    false,
    true,
    202,
  ]);
});

test('requests whose callers have left are let go after 5 seconds', () => {
  const [pileUps, judged] = [new PileUps(), vi.spyOn(Lane.prototype, 'judge')];
  const request = (startedAt: number): any => ({ startedAt, place: '/', hasCallerLeft: true });
  for (const now of [...Array(10).fill(0), 5000, 5100]) pileUps.admits(request(now), now);
  expect(judged.mock.calls.map(([, now]) => now)).toEqual([5000]);
});
