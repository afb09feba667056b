import { chmodSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isAlive } from '../../src/control/worker-folder.js';
import { startCluster } from '../support/cluster.js';
import { folder } from '../support/folder.js';
import { readFrame } from '../support/frame.js';
import { numbers, numbersIn, viewer, wholeLog } from '../support/logs.js';
import { manage } from '../support/service.js';

const PATIENT = { timeout: 15_000 };

test('a level, a forced circuit and a debug token reach every worker, and later ones, though all the first have died', async () => {
  const { client, ofEach, fork, workers } = await startCluster(3);
  await client.post('/actuator/loggers/shop').send({ configuredLevel: 'WARN', ttlSeconds: 600 }).expect(204);
  await client.post('/actuator/circuitbreakers/pay').send({ updateState: 'FORCE_OPEN' }).expect(200);
  const { header, token } = (await client.post('/actuator/debugtoken')).body;
  await expect.poll(() => ofEach('/state'), PATIENT).toEqual(Array(3).fill(['WARN', 'fell back']));
  await expect
    .poll(() => ofEach('/state', { [header]: token }), PATIENT)
    .toEqual(Array(3).fill(['DEBUG', 'fell back']));

  for (const pid of workers.splice(0)) process.kill(pid, 'SIGKILL');
  await Promise.all([fork(), fork()]);
  expect(await ofEach('/state')).toEqual(Array(2).fill(['WARN', 'fell back']));
  expect((await client.get('/actuator/loggers/shop')).body.expiresAt).toBeDefined();
  await client.post('/actuator/loggers/Default').send({});
  await expect.poll(() => ofEach('/state'), PATIENT).toEqual(Array(2).fill(['INFO', 'fell back']));
}, 60_000);

test('a service that starts afresh has no overrides', async () => {
  const first = await startCluster(1);
  await first.client.post('/actuator/loggers/shop').send({ configuredLevel: 'WARN' }).expect(204);
  await first.stop();
  expect(await (await startCluster(1, { root: first.root })).ofEach('/state')).toEqual([['INFO', 'paid']]);
});

test('workers that share a file lose no line at rotation, and give a viewer the same offsets', async () => {
  const { client, root, ofEach } = await startCluster(3, { env: { LOGGING_FILE_MAXSIZE: '64KB' } });
  const view = viewer((headers) => client.get('/actuator/logfile').set(headers));
  await view.poll();
  for (const round of [0, 1, 2]) {
    await Promise.all(
      [0, 1, 2].map((part) => client.get('/write').query({ from: (round * 3 + part) * 500 + 1, count: 500 })),
    );
    for (const _ of await ofEach('/state')) await view.poll();
  }
  const sorted = (found: number[]) => found.toSorted((a, b) => a - b);
  expect(sorted(numbersIn(wholeLog(root)))).toEqual(numbers(4500));
  expect(sorted(await view.poll())).toEqual(numbers(4500));
}, 60_000);

test('a folder that others can write is not used, and the warning says what to set', async () => {
  const directory = folder();
  const base = join(directory, `steelcap-${process.getuid!()}`);
  mkdirSync(base);
  chmodSync(base, 0o777);
  const { logged } = manage({ config: { 'management.workers.directory': directory } });
  expect(await logged()).toMatch(/not a folder private to this user; set management.workers.directory/);
});

test('the stream and the history are the whole service, and counts outlive their workers', async () => {
  const { client, url, ofEach, workers, fork } = await startCluster(3);
  // A worker's history takes in the others' from its own first interval on.
  const histories = () => ofEach('/actuator/console/history');
  await expect.poll(async () => (await histories()).every(({ vitals }) => vitals.length > 0), PATIENT).toBe(true);
  const calls = [0, 0, 0, 0, 0, 0, 0, 300, -1];
  for (const ms of calls) await client.get('/slow').query({ ms });

  const slow = (await readFrame({ streamUrl: `${url()}/hystrix.stream`, authorization: '' })).find(
    ({ name }) => name === 'slow',
  );
  expect(slow).toMatchObject({
    ...{ rollingCountSuccess: 8, rollingCountFailure: 1, reportingHosts: 1, workers: 3 },
    ...{ isCircuitBreakerOpen: 'true:1,false:2', workersWithOpenCircuit: 1 },
  });
  expect(slow.latencyExecute[100]).toBeGreaterThan(290);
  await expect
    .poll(
      async () =>
        (await histories()).map(({ routes, marks }) => [routes[0]?.requests, marks.map(({ kind }: any) => kind)]),
      PATIENT,
    )
    .toEqual(Array(3).fill([9, ['circuit']]));

  const counts = async (name: string) =>
    (await ofEach(`/actuator/metrics/${name}`)).map(({ measurements }) => measurements?.[0].value);
  const both = async () => [
    ...(await counts('http.server.requests?tag=uri:/slow')),
    ...(await counts('command.calls?tag=command:slow')),
  ];
  await expect.poll(both, PATIENT).toEqual(Array(6).fill(9));
  for (const signal of ['SIGKILL', 'SIGTERM'] as const) {
    const pid = workers.shift()!;
    process.kill(pid, signal);
    await expect.poll(() => isAlive(pid), PATIENT).toBe(false);
    await fork();
    expect(await both()).toEqual(Array(6).fill(9));
  }
  expect((await client.get('/actuator/prometheus')).text).not.toContain('ended"');
}, 90_000);
