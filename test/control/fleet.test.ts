import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Envelope, MAX_AGE_MS, MAX_LENGTH } from '../../src/control/envelope.js';
import { MAX_MEMBERS } from '../../src/control/fleet.js';
import { FleetControl } from '../../src/control/fleet-control.js';
import { isAtOrAbove } from '../../src/logging/level-tree.js';
import { Overrides } from '../../src/support/overrides.js';
import { FakeClock } from '../support/clock.js';
import { write } from '../support/folder.js';
import { serve } from '../support/service.js';
import { settingsFrom } from '../support/settings.js';

const SECRET = 's'.repeat(32);

/** Services that are joined by a transport in memory. */
async function fleet(count: number) {
  const members: any[] = [];
  const join = async () => {
    const service = await serve({ config: { 'management.fleet': { secret: SECRET, timeout: '20s' } } });
    service.management.logger('shop.orders');
    const pay = service.management.command('pay', () => 'paid', { fallback: () => 'later' });
    const member = service.management.joinFleet({
      isConnected: () => true,
      send: (message, to) =>
        setImmediate(() => members.map((each) => (to ?? each.id) === each.id && each.receive(message))),
    })!;
    members.push(member);
    member.connected();
    const get = async (path: string) => (await service.operator.get(`/actuator/${path}`)).body;
    const post = (path: string, body = {}) => service.operator.post(`/actuator/${path}`).send(body);
    return {
      ...service,
      id: member.id,
      pay,
      get,
      post,
      level: async () => (await get('loggers/shop.orders')).effectiveLevel,
    };
  };
  const all = [];
  while (all.length < count) all.push(await join());
  return { all: all as [(typeof all)[0], (typeof all)[0]], join };
}

test('a change is local unless it asks for the fleet, and a newcomer gets only the fleet changes', async () => {
  const {
    all: [a, b],
    join,
  } = await fleet(2);
  await a
    .post('loggers/shop?scope=fleet', { configuredLevel: 'DEBUG' })
    .expect(200, { applied: [a.id, b.id].sort(), failed: [] });
  await a.post('loggers/shop', { configuredLevel: 'WARN' }).expect(204);
  await b.post('loggers/Default?scope=local', { configuredLevel: 'ERROR' }).expect(204);
  const c = await join();
  await vi.waitFor(async () =>
    expect(await Promise.all([a, b, c].map(({ level }) => level()))).toEqual(['WARN', 'ERROR', 'DEBUG']),
  );
  await c.post('loggers/shop?scope=fleet').expect(200);
  expect(await Promise.all([a, c].map(({ level }) => level()))).toEqual(['INFO', 'INFO']);
});

test('a circuit is forced everywhere, with one expiry, and the log says by whom', async () => {
  const {
    all: [a, b],
  } = await fleet(2);
  const { body } = await a.post('circuitbreakers/pay?scope=fleet', { updateState: 'FORCE_OPEN', ttlSeconds: 60 });
  expect(body).toMatchObject({ currentState: 'FORCED_OPEN', applied: [a.id, b.id].sort() });
  expect([await b.pay(undefined), (await b.get('circuitbreakers')).circuitBreakers.pay.expiresAt]).toEqual([
    'later',
    body.expiresAt,
  ]);
  expect(await b.logged()).toContain('token forced it');
});

test('a refresh is made everywhere, and says where it failed', async () => {
  const {
    all: [a, b],
    join,
  } = await fleet(2);
  const c = await join();
  write(b.root, { 'application.yml': 'shop.motd: hi' });
  write(c.root, { 'application.yml': 'logging.format: <b>' });
  const { status, body } = await a.post('refresh?scope=fleet');
  expect([status, body]).toEqual([
    202,
    {
      changed: [],
      applied: [a.id, b.id].sort(),
      failed: [{ instance: c.id, reason: expect.stringContaining('logging.format is "‹b›"') }],
    },
  ]);
  expect(b.management.settings.get('shop.motd')).toBe('hi');
});

test('an instance that closes is not waited for', async () => {
  const {
    all: [a, b],
  } = await fleet(2);
  await b.management.close();
  await a.post('loggers/shop?scope=fleet').expect(200, { applied: [a.id], failed: [] });
  await a.stranger.get('/actuator/fleet').expect(401);
  expect(await a.get('fleet')).toEqual({ instance: a.id, connected: true, instances: [a.id] });
});

test('without a secret there is no fleet, and a request for it changes nothing', async () => {
  const { management, operator } = await serve();
  management.logger('shop');
  expect(management.joinFleet({ isConnected: () => true, send() {} })).toBeUndefined();
  await operator
    .post('/actuator/loggers/shop?scope=fleet')
    .send({ configuredLevel: 'OFF' })
    .expect(409, /management.fleet.secret/);
  await operator.post('/actuator/loggers/shop?scope=all').send({ configuredLevel: 'OFF' }).expect(400);
  await operator.get('/actuator/loggers/shop').expect(200, { effectiveLevel: 'INFO' });
});

test('only a fresh message, signed for this application and unchanged, is opened', () => {
  const clock = new FakeClock();
  const envelope = new Envelope(SECRET, 'shop', clock);
  const sealed = envelope.seal({ level: 'a.b' });
  expect(envelope.open(sealed)).toEqual({ level: 'a.b' });
  const forged = [
    new Envelope('other', 'shop', clock).seal({}),
    new Envelope(SECRET, 'till', clock).seal({}),
    sealed.replace('a.b', 'a.c'),
    '',
    '{}',
    '.',
  ];
  for (const message of forged) expect(() => envelope.open(message)).toThrow('is not signed');
  expect(() => envelope.open(envelope.seal('x'.repeat(MAX_LENGTH)))).toThrow('over 4000000 characters');
  clock.block(MAX_AGE_MS + 1000);
  expect(() => envelope.open(sealed)).toThrow('its time is 301 s from ours');
});

/** A fleet's engine alone, whose messages wait until the test delivers them. */
function node(settings: any, outbox: string[], clock = new FakeClock()) {
  const levels = new Overrides<string>(clock, isAtOrAbove);
  const log = { info() {}, warn: expect.unreachable };
  const control = new FleetControl({ name: 'shop', levels, circuits: new Overrides(clock), settings, clock, log });
  const fleet = control.join({ isConnected: () => true, send: (message) => outbox.push(message) })!;
  const set = (name: string, value: string | null, ttlMs?: number) => {
    levels.set([name], value, { by: 'test', ttlMs });
    return fleet.spread('levels', [name], 'test');
  };
  return {
    clock,
    fleet,
    levels,
    set,
    active: () => Object.fromEntries(levels.active.map(({ name, value }) => [name, value])),
  };
}
const fleetSettings = () => settingsFrom({ config: { 'management.fleet.secret': SECRET } }).settings;

test('a latecomer gets only what is left of an expiry, and nothing once it has passed', async () => {
  const [settings, clock, outbox] = [fleetSettings(), new FakeClock(), [] as string[]];
  const [first, late, later] = [1, 2, 3].map(() => node(settings, outbox, clock));
  first!.set('a', 'DEBUG', 60_000);
  await clock.advance(59_000);
  late!.fleet.receive(outbox[0]!);
  expect(late!.active()).toEqual({ a: 'DEBUG' });
  await clock.advance(1000);
  later!.fleet.receive(outbox[0]!);
  expect([first, late, later].map((each) => each!.active())).toEqual([{}, {}, {}]);
});

test('an instance where a later change stands says so', async () => {
  const [settings, outbox] = [fleetSettings(), [] as string[]];
  const [a, b] = [node(settings, outbox), node(settings, outbox)];
  b.clock.block(1000);
  b.levels.set(['a'], 'WARN', { by: 'test' });
  const receipt = a.set('a', 'DEBUG');
  b.fleet.receive(outbox[0]!);
  a.fleet.receive(outbox[1]!);
  expect((await receipt).failed).toEqual([{ instance: b.fleet.id, reason: 'a later change stands there' }]);
});

/** Two that know each other, and the receipt for a change of the first's that only `hearers` get. */
function pair() {
  const [settings, outbox] = [fleetSettings(), [] as string[]];
  const [a, b] = [node(settings, outbox), node(settings, outbox)];
  b.fleet.connected();
  a.fleet.receive(outbox[0]!);
  const change = async (...hearers: (typeof a)[]) => {
    const receipt = a.set('a', 'DEBUG');
    for (let next = outbox.length - 1; next < outbox.length; next++) {
      for (const { fleet } of hearers) fleet.receive(outbox[next]!);
    }
    await a.clock.advance(2000);
    return receipt;
  };
  return { a, b, change, silence: [{ instance: b.fleet.id, reason: 'no answer within 2000 ms' }] };
}

test('a silent instance is forgotten, but not while it may be the transport that hangs', async () => {
  const { a, change, silence } = pair();
  const receipts = [await change(), await change(), await change(a), await change(a)];
  expect(receipts.map(({ failed }) => failed)).toEqual([silence, silence, silence, []]);
});

test('the first to reconnect after an outage still misses the others', async () => {
  const { a, change, silence } = pair();
  a.fleet.connected();
  expect((await change(a)).failed).toEqual(silence);
});

test('an instance that is closing spreads the changes that it still takes, and is not waited for again', async () => {
  const { a, b, change } = pair();
  a.fleet.leave();
  expect((await change(a, b)).failed).toEqual([]);
  expect([b.active(), b.fleet.members.size]).toEqual([{ a: 'DEBUG' }, 0]);
});

test('only so many members are remembered', () => {
  const { fleet, clock } = node(fleetSettings(), []);
  const envelope = new Envelope(SECRET, 'shop\nfleet-1', clock);
  for (let n = 0; n <= MAX_MEMBERS; n++) fleet.receive(envelope.seal({ type: 'welcome', from: `i${n}` }));
  expect([fleet.members.size, fleet.members.has('i0')]).toEqual([MAX_MEMBERS, false]);
});

test('concurrent changes converge, whatever the clocks say and in whatever order messages arrive or repeat', () => {
  const settings = fleetSettings();
  const step = fc.record({
    who: fc.nat(2),
    skewMs: fc.nat(3),
    name: fc.constantFrom('', 'a', 'a.b', 'c'),
    value: fc.constantFrom('DEBUG', 'WARN', null),
    hears: fc.array(fc.nat(), { maxLength: 2 }),
  });
  const property = fc.property(fc.array(step, { minLength: 1, maxLength: 12 }), (steps) => {
    const outbox: string[] = [];
    const nodes = [0, 1, 2].map(() => node(settings, outbox));
    for (const { who, skewMs, name, value, hears } of steps) {
      const { clock, set, fleet } = nodes[who]!;
      clock.block(skewMs);
      set(name, value);
      for (const index of hears) fleet.receive(outbox[index % outbox.length]!);
    }
    const orders = [[...outbox], outbox.toReversed(), outbox.toSorted()];
    for (const [index, { fleet }] of nodes.entries()) for (const message of orders[index]!) fleet.receive(message);
    expect([nodes[1]!.active(), nodes[2]!.active()]).toEqual([nodes[0]!.active(), nodes[0]!.active()]);
  });
  fc.assert(property, { seed: 9, numRuns: 150 });
});
