import { expect, test } from 'vitest';
import { circuitbreakersEndpoint } from '../../actuators/circuitbreakers.js';
import { debugtokenEndpoint } from '../../actuators/debugtoken.js';
import { DebugTokens } from '../../src/logging/debug-tokens.js';
import { Audit } from '../../src/security/audit.js';
import { Overrides } from '../../src/support/overrides.js';
import { FakeClock } from '../support/clock.js';
import { numbers } from '../support/logs.js';
import { core, obey } from '../support/resilience.js';
import { serve } from '../support/service.js';
import { settingsFrom } from '../support/settings.js';

const BY = { by: 'test' };
const thousand = numbers(1000).map(String);

test("an exchange's URI and headers are cut at 500 characters", async () => {
  const { operator, stranger } = await serve();
  await stranger.get(`/${'x'.repeat(600)}`).set('user-agent', 'y'.repeat(600));
  const [{ request }] = (await operator.get('/actuator/httpexchanges')).body.exchanges;
  expect([request.uri.length, request.headers['user-agent']]).toEqual([500, ['y'.repeat(500)]]);
});

test('the audit keeps the last 500 writes, and 500 characters of a path', () => {
  const audit = new Audit(new FakeClock());
  for (const n of numbers(501)) audit.add({ type: 'MANAGEMENT_WRITE', path: `${n}`.padEnd(600) } as any);
  expect([audit.events.length, audit.events[0]?.path]).toEqual([500, '2'.padEnd(500)]);
});

test('past 1000 forced circuits, another gets 409', () => {
  const { registry, command, state } = core();
  command('pay', obey);
  registry.forced.set(thousand, 'FORCED_OPEN', BY);
  const post: any = circuitbreakersEndpoint(registry, {} as any).routes['POST /:name'];
  const request = { params: { name: 'pay' }, query: new URLSearchParams(), body: { updateState: 'FORCE_OPEN' } };
  expect(() => post(request)).toThrow(expect.objectContaining({ status: 409 }));
  expect(state('pay')).toBe('CLOSED');
});

test('past 1000 live debug tokens, another gets 409', () => {
  const tokens = new DebugTokens(settingsFrom().settings, new FakeClock());
  tokens.keys.set(thousand.slice(1), 'key', BY);
  const post: any = debugtokenEndpoint(tokens, { announce() {} } as any).routes['POST /'];
  expect(post({})).toHaveProperty('token');
  expect(() => post({})).toThrow(expect.objectContaining({ status: 409 }));
});

test('the last 1000 resets are remembered', () => {
  const overrides = new Overrides(new FakeClock());
  overrides.set(['oldest', ...thousand], null, BY);
  expect(overrides.changes.map(({ name }) => name)).toEqual(thousand);
});
