// Compiled against the built package, as a user's code would be. It is never run.
import express from 'express';
import { type Config, createManagement } from 'steelcap';

export const right: Config = {
  'logging.file.name': 'logs/shop.log',
  'management.security.token': process.env.MANAGEMENT_TOKEN,
  'hystrix.command.getPrice.circuitBreaker.forceOpen': true,
  'logging.level.shop': 'DEBUG',
  logging: { level: { shop: { orders: 'debug' } }, 'console.enabled': false },
  management: { endpoints: { path: '/m', web: { exposure: { include: ['health'] } }, loggers: { enabled: true } } },
  'Logging:LogLevel:Default': 'Warning',
  shop: { own: 1 },
};

export const wrong: Config[] = [
  // @ts-expect-error
  { 'logging.file.name': 5 },
  // @ts-expect-error
  { logging: { console: { enabled: [] } } },
  // @ts-expect-error
  { 'hystrix.command.getPrice.circuitBreaker.forceOpen': 1 },
];

const management = createManagement({ config: right });
const getPrice = management.command(
  'getPrice',
  async (sku: string, { signal }) => sku.length + Number(signal.aborted),
  {
    fallback: (_error, sku) => sku.length,
  },
);
export const price: number = await getPrice('a', { signal: AbortSignal.timeout(1) });
export const noInput: string = await management.command('ping', () => 'pong')();
// @ts-expect-error
getPrice(5);
// @ts-expect-error
getPrice();
// @ts-expect-error
management.command('c', () => 1, { fallback: () => 'text' });

const app = express().use(management.middleware).use('/prefix', management.middleware);
management.attach(app.listen(3000)).closeAllConnections();

const getUser = management.collapser('getUser', async (ids: number[]) => ids.map(String), {
  cacheKey: (id) => id.toFixed(),
});
export const user: string = await getUser(1);
const rows = management.streamCommand('rows', async function* (count: number) {
  yield count;
});
for await (const row of rows(1)) row.toFixed();
const client = management.wrap('users', { find: (id: number) => `user ${id}`, region: 'eu' });
export const found: [Promise<string>, string] = [client.find(1), client.region];
export const ran: number = await management
  .commandFactory()
  .create('a')
  .run(
    () => 1,
    () => 2,
  );
management.on('circuit', ({ to }) => to.toLowerCase());
// @ts-expect-error
management.on('circuit', ({ outcome }) => outcome);
