import { expect, test } from 'vitest';
import { manage } from './support/service.js';

test.each<[string, (management: any) => unknown]>([
  ['There is no event open; expected one of call, retry, circuit, limit', (m) => m.on('open', () => {})],
  ['The listener for circuit must be a function', (m) => m.on('circuit')],
  ['A start hook must be a function', (m) => m.onStart()],
  ['A stop hook must be a function', (m) => m.onStop('x')],
  ['A close hook must be a function', (m) => m.onClose(Promise.resolve())],
  ['A settings listener must be a function', (m) => m.settings.onChange('shop.motd')],
  ["A transport's isConnected must be a function", (m) => m.joinFleet({ isConnected: true, send() {} })],
  ['checkHealth has the unknown option excludes', (m) => m.checkHealth({ excludes: [] })],
  ['commandFactory has the unknown option default', (m) => m.commandFactory({ default: {} })],
  ['unknown option forceOpen', (m) => m.command('c', () => {}, { breaker: { forceOpen: true } })],
])("an untyped caller's mistake is named at once: %s", async (message, act) => {
  const { management } = manage();
  await expect(async () => act(management)).rejects.toThrow(message);
});

test('a service that closes without having listened has no addresses', async () => {
  const { management } = manage();
  const addresses = management.addresses();
  await management.close();
  expect(Object.values(await addresses)).toEqual(Array(4).fill(undefined));
});
