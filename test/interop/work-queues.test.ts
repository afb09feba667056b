import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { RejectMessageError } from '../../entries/messaging.js';
import { exactHeaders, rememberFrames } from '../../src/messaging/connection/exact-headers.js';
import { numbers } from '../support/logs.js';
import { application, run, start } from '../support/script.js';
import { peer } from '../support/service.js';
import { eventually } from './support/eventually.js';
import { uniqueName, useBroker } from './support/messaging.js';

const { broker, service, bare, secured } = useBroker();
const quickly = { retry: { delayMs: 20 } };
const gate = () => {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
};

/** All that a queue holds, once it exists. */
async function drain(queue: string, count: number) {
  const channel = await bare();
  const messages: any[] = [];
  await channel.assertQueue(queue);
  await channel.consume(queue, (message) => messages.push(message), { noAck: true });
  await eventually(() => messages).toHaveLength(count);
  return messages.map(({ content, properties }) => ({ body: content.toString(), ...properties }));
}

describe('sending', () => {
  it('confirms persistent JSON and text, as the hook has changed them', async () => {
    const [{ messaging }, name] = [await service(), uniqueName()];
    const queue = messaging.queue<any>(name, {
      beforeSend(message) {
        message.headers.tenant = 'a';
        if (message.payload === 'fleeting') Object.assign(message, { payload: 'é', id: 'own', persistent: false });
      },
    });
    await queue.send({ n: 1 }, { headers: { kind: 'x' } });
    await queue.send('fleeting');
    expect(await drain(name, 2)).toMatchObject([
      {
        body: '{"n":1}',
        contentType: 'application/json',
        deliveryMode: 2,
        headers: { tenant: 'a', kind: 'x' },
        messageId: expect.any(String),
      },
      { body: 'é', contentType: 'text/plain', deliveryMode: 1, messageId: 'own' },
    ]);
  });

  it('holds a bounded number through an outage, and then sends them in order', async () => {
    const [{ messaging, link, health }, name] = [
      await service({ 'management.messaging.max-pending': 3 }),
      uniqueName(),
    ];
    const queue = messaging.queue(name);
    await queue.send(0);
    link.set('refuse');
    const sent = Promise.all([1, 2, 3].map((n) => queue.send(n)));
    await expect(queue.send(4)).rejects.toMatchObject({ name: 'SendError', reason: 'full' });
    await eventually(health).toMatchObject({ status: 'DOWN' });
    link.set('pass');
    await sent;
    expect((await drain(name, 4)).map(({ body }) => body)).toEqual(['0', '1', '2', '3']);
    expect(await health()).toEqual({ status: 'UP', details: { version: expect.stringMatching(/^\d/) } });
  });

  it('gives up a connection that hangs, and sends again what it had not confirmed', async () => {
    const [{ messaging, link, health }, name] = [
      await service({ 'spring.rabbitmq.requested-heartbeat': '1s' }),
      uniqueName(),
    ];
    const queue = messaging.queue(name);
    await queue.send(0);
    link.set('hang');
    const sent = queue.send(1);
    await eventually(health).toMatchObject({ status: 'DOWN', details: { error: 'Heartbeat timeout' } });
    link.set('pass');
    await sent;
    await drain(name, 2);
  });

  it('waits while the broker is full, and consumers go on', async () => {
    const [{ messaging, health }, name] = [await service(), uniqueName()];
    const queue = messaging.queue(name);
    await queue.send('before');
    await broker.control('set_disk_free_limit', '1000000GB');
    const sent = queue.send('during');
    try {
      await eventually(health).toMatchObject({ status: 'DOWN', details: { error: 'low on disk' } });
      const handled: unknown[] = [];
      queue.consume((payload) => handled.push(payload));
      await eventually(() => handled).toEqual(['before']);
    } finally {
      await broker.control('set_disk_free_limit', '1MB');
    }
    await sent;
  });

  it('reports a message that the broker turns down', async () => {
    const [{ messaging }, name] = [await service(), uniqueName()];
    const channel = await bare();
    await channel.assertQueue(name, { maxLength: 1, overflow: 'reject-publish' } as any);
    const queue = messaging.queue(name);
    await queue.send(1);
    await expect(queue.send(2)).rejects.toMatchObject({ reason: 'refused' });
    await expect(queue.send(3, { headers: { CC: 7 } })).rejects.toThrow('PRECONDITION');
    await expect(queue.send(4, { headers: { odd: 1n } })).rejects.toMatchObject({ reason: 'refused' });
    expect(await channel.purgeQueue(name)).toEqual({ messageCount: 1 });
    await queue.send(5);
  });

  it('declares a deleted queue again, and loses nothing that is sent meanwhile', async () => {
    const [{ messaging }, name] = [await service(), uniqueName()];
    const [queue, channel] = [messaging.queue(name), await bare()];
    await queue.send(1);
    await channel.deleteQueue(name);
    await queue.send(2);
    const handled: unknown[] = [];
    queue.consume((payload) => handled.push(payload));
    await eventually(() => handled).toEqual([2]);
    await channel.deleteQueue(name);
    await queue.send(3);
    await eventually(() => handled).toEqual([2, 3]);
  });

  it('moves on to the next node, and shows no password', async () => {
    const addresses = [`amqp://guest:hunter2@127.0.0.1:${broker.port}`, `127.0.0.1:${broker.port}`];
    const { messaging, logged, operator } = await service({ 'spring.rabbitmq.addresses': addresses });
    await messaging.queue(uniqueName()).send(1);
    expect(await logged()).toContain('ACCESS_REFUSED');
    const pages = await Promise.all(['health', 'env', 'configprops'].map((id) => operator.get(`/actuator/${id}`)));
    expect([await logged(), ...pages.map(({ text }) => text)].join()).not.toContain('hunter2');
  });
});

describe('TLS', () => {
  it('refuses a certificate that it does not trust, unless told not to check', async () => {
    const config = { 'spring.rabbitmq.addresses': `amqps://127.0.0.1:${(await secured()).port}` };
    await eventually((await service(config)).logged).toContain('DEPTH_ZERO_SELF_SIGNED_CERT');
    const { messaging } = await service({ ...config, 'spring.rabbitmq.ssl.validate-server-certificate': false });
    const name = uniqueName();
    await messaging.queue(name).send('private');
    await drain(name, 1);
  });

  it('trusts an authority that Node is given, and lets a script end once it is done', async () => {
    const { port, cert } = await secured();
    const cwd = application({
      'ca.pem': cert,
      'main.js': `import { createManagement } from 'steelcap';
        import { createMessaging } from 'steelcap/messaging';
        const queue = createMessaging(createManagement()).queue('${uniqueName()}');
        const job = queue.consume((text) => { console.log(text); job.close(); });
        await queue.send('private');`,
    });
    const env = {
      NODE_EXTRA_CA_CERTS: 'ca.pem',
      SPRING_RABBITMQ_ADDRESSES: `127.0.0.1:${port}`,
      SPRING_RABBITMQ_SSL_ENABLED: 'true',
    };
    expect(await start(['main.js'], { cwd, env }).ended).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('private'),
    });
  });
});

describe('consuming', () => {
  it('holds 250 messages by default, handles one at a time, and leaves the rest to a competitor', async () => {
    const [{ messaging }, name, { open, opened }] = [await service(), uniqueName(), gate()];
    const queue = messaging.queue<number>(name);
    await Promise.all(numbers(300).map((n) => queue.send(n)));
    const [slow, quick]: number[][] = [[], []];
    queue.consume((n) => slow!.push(n) && opened);
    const channel = await bare();
    await eventually(() => channel.checkQueue(name)).toMatchObject({ messageCount: 50 });
    queue.consume((n) => quick!.push(n));
    await eventually(() => quick).toEqual(numbers(300).slice(250));
    expect(slow).toEqual([1]);
    open();
    await eventually(() => slow).toEqual(numbers(250));
  });

  it('obeys its prefetch and maxConcurrent', async () => {
    const [{ messaging }, name, { open, opened }] = [await service(), uniqueName(), gate()];
    const queue = messaging.queue<number>(name);
    await Promise.all(numbers(10).map((n) => queue.send(n)));
    const started: number[] = [];
    queue.consume((n) => started.push(n) && opened, { prefetch: 4, maxConcurrent: 3 });
    const channel = await bare();
    await eventually(async () => [(await channel.checkQueue(name)).messageCount, started]).toEqual([6, [1, 2, 3]]);
    open();
  });

  it('puts a failing message back behind the others, and after three attempts in the dead-letter queue', async () => {
    const [{ messaging, operator }, name] = [await service(), uniqueName()];
    const queue = messaging.queue<string>(name);
    for (const text of ['poison', 'flaky', 'good']) await queue.send(text, { headers: { own: 1 } });
    const seen: string[] = [];
    queue.consume(
      (text, { attempt }) => {
        seen.push(`${text} ${attempt}`);
        if (text === 'poison' || (text === 'flaky' && attempt === 1)) throw new Error('no luck at db://u:hunter2@h');
      },
      { retry: { delayMs: 300 } },
    );

    const [dead] = await drain(`${name}.dlq`, 1);
    expect(seen).toEqual(['poison 1', 'flaky 1', 'good 1', 'poison 2', 'flaky 2', 'poison 3']);
    expect(dead).toMatchObject({ body: 'poison', deliveryMode: 2 });
    expect(dead.headers).toEqual({
      own: 1,
      'x-exception-message': 'no luck at db://u:******@h',
      'x-original-exchange': '',
      'x-original-routingKey': name,
    });
    const metric = async (id: string) =>
      (await operator.get(`/actuator/metrics/rabbitmq.${id}?tag=name:${name}`)).body.measurements[0].value;
    expect(await Promise.all(['published', 'acknowledged', 'retried', 'rejected', 'pending'].map(metric))).toEqual([
      6, 2, 3, 1, 0,
    ]);
  });

  it('does not retry a rejection, a body that is no JSON, or a payload that its check refuses', async () => {
    const [{ messaging }, name] = [await service(), uniqueName()];
    const parse = (payload: any) => payload.order.id;
    let calls = 0;
    const queue = messaging.queue(name, { parse });
    await queue
      .consume(() => {
        calls++;
        throw new RejectMessageError('no such order');
      }, quickly)
      .ready();
    const channel = await bare();
    for (const body of ['{"order":{"id":1}}', '{secret', '{}'])
      channel.sendToQueue(name, Buffer.from(body), { contentType: 'application/json' });
    const reasons = (await drain(`${name}.dlq`, 3)).map(({ headers }) => headers['x-exception-message']);
    expect([calls, ...reasons]).toEqual([
      1,
      'no such order',
      'The body is not valid JSON',
      expect.stringContaining('The payload is not valid'),
    ]);
  });

  it('keeps a message that the dead-letter queue will not take', async () => {
    const [{ messaging, logged, management }, name] = [await service(), uniqueName()];
    await (await bare()).assertQueue(`${name}.dlq`, { maxLength: 0, overflow: 'reject-publish' } as any);
    const queue = messaging.queue(name);
    await queue.send(1);
    queue.consume(() => Promise.reject(new RejectMessageError()));
    await eventually(logged).toContain('could not be moved');
    await management.close();
    await drain(name, 1);
  });

  it("carries the request's trace into the consumer's log lines", async () => {
    const [sender, worker, name] = [await service(), await service({}, { name: 'worker' }), uniqueName()];
    sender.app.post('/', async (_: any, response: any) =>
      response.json(await sender.messaging.queue(name).send('traced')),
    );
    worker.messaging.queue<string>(name).consume(async (text) => {
      await new Promise(setImmediate);
      worker.management.logger('jobs').info(text);
    });
    const traceId = 'ab'.repeat(16);
    await sender.stranger
      .post('/')
      .set('traceparent', `00-${traceId}-${'1'.repeat(16)}-01`)
      .expect(200);
    await sender.messaging.queue(name).send('alone');
    await eventually(worker.logged).toContain('alone');
    expect(await worker.logged()).toMatch(
      new RegExp(`\\[worker,${traceId},.* traced\\n.*\\[worker,(?!${traceId})\\w{32},.* alone`),
    );
  });
});

describe('a copy of a message', () => {
  it('keeps the type and the digits of each number in its headers, through retries and as a dead letter', async () => {
    const [{ messaging }, name, channel] = [await service(), uniqueName(), await bare()];
    const typed = (type: string, value: unknown) => ({ '!': type, value });
    const long = typed('int64', 1234567890123456789n);
    const headers = {
      ...Object.fromEntries(
        ['int8', 'uint8', 'int16', 'uint16', 'int32', 'uint32', 'float', 'double'].map((type) => [
          type,
          typed(type, 1),
        ]),
      ),
      ...{ text: 'é', flag: true, nothing: null, bytes: Buffer.from([255]) },
      ...{ price: typed('decimal', { places: 2, digits: 5 }), long, small: typed('int64', -1n) },
      ...{ at: typed('timestamp', 2n ** 63n + 1n), nested: { list: ['a', long, { long }] } },
      odd: typed('table', { '!': 'x', long }),
    };
    await messaging
      .queue(name)
      .consume(() => Promise.reject(new Error('no')), quickly)
      .ready();
    channel.sendToQueue(name, Buffer.from('x'), { headers, contentType: 'text/plain', contentEncoding: 'utf-8' });

    rememberFrames(channel.connection);
    const dead: any[] = [];
    await channel.assertQueue(`${name}.dlq`);
    await channel.consume(`${name}.dlq`, (message) => dead.push(exactHeaders(message!.properties.headers!)));
    await eventually(() => dead).toMatchObject([headers]);
  });
});

describe('a quorum queue with a delivery limit', () => {
  const quorum = async (name: string, limit: number) =>
    (await bare()).assertQueue(name, { arguments: { 'x-queue-type': 'quorum', 'x-delivery-limit': limit } });

  it('loses none of 300 messages to one that crashes the process, and keeps that one', async () => {
    const [{ messaging }, name, channel] = [await service(), uniqueName(), await bare()];
    await quorum(name, 20);
    await channel.assertQueue(`${name}.dlq`);
    const all = numbers(300);
    await Promise.all(all.toSpliced(51, 0, -1).map((n) => messaging.queue(name).send(n)));
    const cwd = application({
      'worker.js': `import { appendFileSync } from 'node:fs';
        import { createManagement } from 'steelcap';
        import { createMessaging } from 'steelcap/messaging';
        const handle = async (n) => {
          await new Promise(setImmediate);
          if (n < 0) process.kill(process.pid, 'SIGKILL');
          appendFileSync('handled', n + '\\n');
        };
        createMessaging(createManagement()).queue('${name}').consume(handle, { maxConcurrent: 5 });`,
      handled: '',
    });
    let [crashes, isAlive] = [0, false];
    const supervised = async () => {
      if (!isAlive) {
        isAlive = true;
        void start(['worker.js'], { cwd, env: { SPRING_RABBITMQ_ADDRESSES: broker.url } }).ended.then(() => {
          [crashes, isAlive] = [crashes + 1, false];
        });
      }
      const handled = new Set(readFileSync(join(cwd, 'handled'), 'utf8').split('\n').map(Number));
      return [all.filter((n) => !handled.has(n)).length, (await channel.checkQueue(`${name}.dlq`)).messageCount];
    };
    await expect.poll(supervised, { timeout: 90_000, interval: 50 }).toEqual([0, 1]);
    expect(crashes).toBeLessThan(20);
    const [dead] = await drain(`${name}.dlq`, 1);
    expect([dead.body, dead.headers['x-exception-message']]).toEqual(['-1', expect.stringContaining('10 times')]);
    expect(dead.headers).not.toHaveProperty('x-delivery-count');
  }, 120_000);

  it('keeps a message that the dead-letter queue refuses for longer than the limit would allow', async () => {
    const [{ messaging, operator }, name, channel] = [await service(), uniqueName(), await bare()];
    await quorum(name, 1);
    await channel.assertQueue(`${name}.dlq`, { maxLength: 0, overflow: 'reject-publish' } as any);
    await messaging.queue(name).send('stuck');
    messaging.queue(name).consume(() => Promise.reject(new RejectMessageError()));
    const refusals = async () =>
      (await operator.get('/actuator/metrics/rabbitmq.failed_to_publish')).body.measurements[0].value;
    await eventually(refusals).toBeGreaterThan(2);
    await channel.deleteQueue(`${name}.dlq`);
    expect(await drain(`${name}.dlq`, 1)).toMatchObject([{ body: 'stuck' }]);
  });
});

describe("the broker's consumer timeout", () => {
  // A channel reads these when it opens.
  const setTimeoutOfBroker = (timeoutMs: number, tickMs: number) =>
    broker.control(
      'eval',
      `application:set_env([{rabbit, [{consumer_timeout, ${timeoutMs}}, {channel_tick_interval, ${tickMs}}]}]).`,
    );
  beforeAll(() => setTimeoutOfBroker(3000, 100));
  afterAll(() => setTimeoutOfBroker(1_800_000, 60_000));

  it('is not reached by a backlog of slow messages, which come once each and in order', async () => {
    const [{ messaging, logged }, name] = [
      await service({ 'management.messaging.consumer-timeout': '3s' }),
      uniqueName(),
    ];
    const [queue, topic] = [messaging.queue<number>(name), messaging.destination<number>(name)];
    const [all, worked, heard] = [numbers(40), [] as number[], [] as number[]];
    await Promise.all(all.map((n) => queue.send(n)));
    await topic.subscribe((n) => sleep(100).then(() => heard.push(n))).ready();
    queue.consume((n) => sleep(100).then(() => worked.push(n)));
    await Promise.all(all.map((n) => topic.publish(n)));
    await eventually(() => [worked, heard]).toEqual([all, all]);
    expect(await logged()).toContain('prefetch goes from 250 to 1');
    expect(await logged()).not.toMatch(/failed|outlasted/);
  });

  it('is named, with its cure, when one handler outlasts it', async () => {
    const [{ messaging, logged }, name, { open, opened }] = [await service(), uniqueName(), gate()];
    await messaging.queue(name).send(1);
    messaging.queue(name).consume(() => opened);
    await eventually(logged).toContain("raise the broker's consumer_timeout");
    open();
  });
});

describe('context', () => {
  it('gives each attempt its own request cache and log fields', async () => {
    const [{ messaging, management, logged }, name] = [await service(), uniqueName()];
    const load = vi.fn(async () => load.mock.calls.length);
    const cached = management.command('load', load, { cacheKey: () => 'same' });
    const [topic, seen] = [messaging.destination<string>(name), [] as unknown[]];
    const handler = async (text: string, { attempt }: { attempt: number }) => {
      management.logger('jobs').info(`starting ${text}`);
      management.logContext({ owner: text });
      seen.push([text, await cached(undefined), await cached(undefined)].join());
      if (text === 'a' && attempt === 1) throw new Error('no');
    };
    await topic.subscribe(handler, quickly).ready();
    await Promise.all(['a', 'b'].map((text) => topic.publish(text)));
    await eventually(() => seen).toEqual(['a,1,1', 'a,2,2', 'b,3,3']);
    expect(await logged()).toMatch(/tried again.*owner/);
    expect(await logged()).not.toMatch(/starting.*owner/);
  });

  it('gives spans the attributes of the semantic conventions', async () => {
    const [zipkin, name] = [await peer(), uniqueName()];
    const { messaging, management, app, stranger, link } = await service({
      'management.zipkin.tracing.endpoint': `${zipkin.url}/api/v2/spans`,
    });
    const queue = messaging.queue(name, { beforeSend: (message) => void Object.assign(message, { id: 'm1' }) });
    app.post('/', async (_: any, response: any) => {
      await queue.send(1);
      response.json(await queue.send('x'.repeat(2 ** 24 + 1)).catch(() => 0));
    });
    await stranger.post('/').expect(200);
    const attempts: number[] = [];
    queue.consume((_, { attempt }) => attempts.push(attempt) < 2 && Promise.reject(new RangeError('no')), quickly);
    await eventually(() => attempts).toEqual([1, 2]);
    await management.close();

    const spans = zipkin.requests.flatMap(({ body }) => JSON.parse(body)).filter((span) => span.name.endsWith(name));
    const tagsOf = (operation: string) => ({
      ...{ 'messaging.system': 'rabbitmq', 'messaging.destination.name': name, 'messaging.message.id': 'm1' },
      ...{ 'messaging.operation.name': operation, 'messaging.operation.type': operation },
      ...{ 'server.address': '127.0.0.1', 'server.port': String(link.port) },
      'messaging.rabbitmq.destination.routing_key': name,
    });
    const processed = (tag: string) => ({ ...tagsOf('process'), 'messaging.rabbitmq.message.delivery_tag': tag });
    expect(spans.map(({ tags }) => tags)).toMatchObject([
      tagsOf('send'),
      tagsOf('send'),
      processed('1'),
      processed('2'),
    ]);
    expect(spans.map(({ tags }) => tags['error.type'])).toEqual([undefined, 'refused', 'RangeError', undefined]);
  });
});

describe('closing', () => {
  it('finishes the running handler and what it sends, and gives the rest back', async () => {
    const [{ messaging, management }, name, { open, opened }] = [await service(), uniqueName(), gate()];
    const [queue, results] = [messaging.queue<number>(name), messaging.queue(`${name}.results`)];
    await Promise.all(numbers(5).map((n) => queue.send(n)));
    const started: number[] = [];
    queue.consume(async (n) => {
      started.push(n);
      await opened;
      void results.send(n);
    });
    await eventually(() => started).toEqual([1]);
    const closed = management.close();
    setImmediate(open);
    await closed;
    expect((await drain(name, 4)).map(({ body }) => body)).toEqual(['2', '3', '4', '5']);
    await drain(`${name}.results`, 1);
    await expect(queue.send(6)).rejects.toMatchObject({ reason: 'closed' });
  });

  it('lets a script end once its messages are confirmed, but not while it consumes', async () => {
    const name = uniqueName();
    const head = `import { createManagement } from 'steelcap';
      import { createMessaging } from 'steelcap/messaging';
      const queue = createMessaging(createManagement()).queue('${name}');`;
    const env = { SPRING_RABBITMQ_ADDRESSES: broker.url };
    const consumer = run(`${head} const job = queue.consume((text) => { console.log(text); job.close(); });`, { env });
    expect(await run(`${head} setTimeout(() => queue.send('late'), 1500);`, { env })).toMatchObject({ code: 0 });
    expect(await consumer).toMatchObject({ code: 0, stdout: expect.stringContaining('late') });
  });
});

it('handles all of 10,000 confirmed messages although a consumer is killed and the broker crashes', async () => {
  const name = uniqueName();
  const cwd = application({
    'worker.js': `import { appendFileSync } from 'node:fs';
      import { setTimeout as sleep } from 'node:timers/promises';
      import { createManagement } from 'steelcap';
      import { createMessaging } from 'steelcap/messaging';
      const handle = (n) => sleep(2).then(() => appendFileSync(process.argv[2], n + '\\n'));
      createMessaging(createManagement()).queue('${name}').consume(handle, { maxConcurrent: 2 });`,
    a: '',
    b: '',
  });
  const [doomed] = ['a', 'b'].map((file) =>
    start(['worker.js', file], { cwd, env: { SPRING_RABBITMQ_ADDRESSES: broker.url } }),
  );
  const handledBy = (file: string) => readFileSync(join(cwd, file), 'utf8').split('\n').filter(Boolean).map(Number);
  const { messaging, logged } = await service({ 'management.messaging.send-timeout': '2m' });
  const queue = messaging.queue<number>(name);
  const send = (list: number[]) => Promise.all(list.map((n) => queue.send(n)));
  const all = numbers(10_000);

  await send(all.slice(0, 6000));
  await eventually(() => handledBy('a').length).toBeGreaterThan(100);
  doomed!.child.kill('SIGKILL');
  const rest = all.slice(6000).map((n) => queue.send(n));
  await rest[0];
  const handledAtCrash = handledBy('a').length + handledBy('b').length;
  await broker.restart('SIGKILL');
  await Promise.all(rest);

  const missing = () => {
    const handled = new Set([...handledBy('a'), ...handledBy('b')]);
    return all.filter((n) => !handled.has(n)).length;
  };
  await expect.poll(missing, { timeout: 120_000, interval: 500 }).toBe(0);
  expect(handledAtCrash).toBeLessThan(6000);
  expect(await logged()).toContain('for publishing works again');
}, 240_000);
