import { AsyncResource } from 'node:async_hooks';
import { EventEmitter, once } from 'node:events';
import { get } from 'node:http';
import { propagation } from '@opentelemetry/api';
import fc from 'fast-check';
import { Agent, fetch as undiciFetch, request as undiciRequest } from 'undici';
import { expect, onTestFinished, test, vi } from 'vitest';
import { traceProcess } from '../../src/messaging/spans.js';
import { IdSpan } from '../../src/tracing/id-span.js';
import { start, TRACE } from '../support/adoption.js';
import { numbers } from '../support/logs.js';
import { peer, serve } from '../support/service.js';

/** A pool, a queue, an emitter or a timer of the application's: all later work runs in the context that first used it. */
const LEAKY: Record<string, () => (work: () => void) => void> = {
  pool() {
    let connection: AsyncResource | undefined;
    return (work) => {
      connection ??= new AsyncResource('connection');
      connection.runInAsyncScope(() => setImmediate(work));
    };
  },
  queue() {
    const waiting: (() => void)[] = [];
    const next = () => setImmediate(() => [waiting.shift()!(), waiting.length > 0 && next()]);
    return (work) => waiting.push(work) === 1 && next();
  },
  emitter() {
    const bus = new EventEmitter().setMaxListeners(0);
    return (work) => bus.once('tick', work).listenerCount('tick') === 1 && setTimeout(() => bus.emit('tick'), 1);
  },
  timer() {
    let timer: NodeJS.Timeout | undefined;
    const due: (() => void)[] = [];
    onTestFinished(() => clearInterval(timer));
    return (work) => {
      due.push(work);
      timer ??= setInterval(() => due.splice(0).map((each) => each()), 1);
    };
  },
};
/** Ways through Steelcap's own shared parts. */
const OURS = ['bulkhead', 'timeout', 'retry', 'batch', 'global batch'];

test('no request gets what an ended one had, and our own queues, timers and batches never mix two', async () => {
  const { management, app, stranger } = await serve({
    config: { 'management.tracing.baggage.correlation.fields': 'caller' },
  });
  let lineFields: any;
  management.logProcessor(({ fields }) => {
    lineFields = fields;
  });
  const cached = management.command('cached', (id: number) => id, { cacheKey: () => 'same', maxConcurrent: 1000 });
  /** Whose field, baggage and cached result the running code gets. */
  const look = async (id: number) => {
    management.logger('shop').info('looking');
    const owners = [lineFields?.owner, lineFields?.caller, propagation.getActiveBaggage()?.getEntry('caller')?.value];
    return [...owners, await cached(id)].map((each) => each && Number(each));
  };
  const roomy = { maxConcurrent: 1000, breaker: { enabled: false }, timeoutMs: 60_000 } as const;
  const tried = new Set<number>();
  const lookAtAll = (ids: number[]) => Promise.all(ids.map(look));
  const ours: Record<string, (id: number) => Promise<any>> = {
    bulkhead: management.command('queued', look, {
      breaker: { enabled: false },
      timeoutMs: 60_000,
      pool: { name: 'one', size: 1, maxQueue: 100 },
    }),
    timeout: management.command('late', () => new Promise<any>(() => {}), {
      ...roomy,
      timeoutMs: 1,
      fallback: (_, id: number) => look(id),
    }),
    retry: management.command('again', (id: number) => (tried.delete(id) ? look(id) : Promise.reject(tried.add(id))), {
      ...roomy,
      retry: { maxAttempts: 2, budgetPercent: 100, delayMs: 1 },
    }),
    batch: management.collapser('batch', lookAtAll, { ...roomy, delayMs: 1 }),
    'global batch': management.collapser('all', lookAtAll, { ...roomy, delayMs: 1, scope: 'global' }),
  };

  let leaky: Record<string, (work: () => void) => void> = {};
  const ended = new Set<number>();
  const faults: string[] = [];
  let strays = 0;
  app.get('/:id', async ({ params, query }: any, response: any) => {
    const id = Number(params.id);
    management.logContext({ owner: id });
    response.on('close', () => process.nextTick(() => ended.add(id)));
    await cached(id);
    for (const way of [query.way].flat()) {
      let over = new Set<number>();
      const owners: any[] = await (ours[way]?.(id) ??
        new Promise((resolve) =>
          leaky[way]!(() => {
            over = new Set(ended);
            resolve(look(id));
          }),
        ));
      const expected = way === 'global batch' ? [undefined, undefined, undefined, id] : [id, id, id, id];
      const isRight = way in ours ? String(owners) === String(expected) : !owners.some((each) => over.has(each));
      if (!isRight) faults.push(`request ${id} got ${owners} through the ${way}`);
      if (way in leaky && owners[0] === undefined) strays++;
    }
    response.end();
  });

  let lastId = 0;
  const request = fc.array(fc.constantFrom(...Object.keys(LEAKY), ...OURS), { minLength: 1, maxLength: 4 });
  const waves = fc.array(fc.array(request, { minLength: 1, maxLength: 5 }), { minLength: 2, maxLength: 3 });
  const property = fc.asyncProperty(waves, async (given) => {
    leaky = Object.fromEntries(Object.entries(LEAKY).map(([name, create]) => [name, create()]));
    const send = (way: string[], id: number) =>
      stranger.get(`/${id}`).query({ way }).set('baggage', `caller=${id}`).expect(200);
    for (const wave of given) await Promise.all(wave.map((way) => send(way, ++lastId)));
    expect(faults).toEqual([]);
  });
  await fc.assert(property, { seed: 1, numRuns: 25, endOnFailure: true });
  expect(strays).toBeGreaterThan(10);
});

test("a job ends with its promise, and one that outlives its request keeps that request's fields and baggage", async () => {
  const { management, inRequest, records } = await start({ 'management.tracing.baggage.correlation.fields': 'tenant' });
  let value = 0;
  const next = management.command('next', () => ++value, { cacheKey: () => 'same' });
  const later = await management.withRequestContext(
    async () => [await next(), await next(), AsyncResource.bind(() => next())] as const,
  );
  expect([later[0], later[1], await later[2]()]).toEqual([1, 1, 2]);

  let done: Promise<unknown> | undefined;
  const work = (response: any) => {
    management.logContext({ orderId: 7 });
    const afterEnd = (message: string) => once(response, 'close').then(() => management.logger('shop').info(message));
    done = Promise.all([afterEnd('loose'), management.withRequestContext(() => afterEnd('job'))]);
  };
  await inRequest(work, { baggage: 'tenant=a' });
  await done;
  expect((await records()).map(({ message, traceId, orderId, tenant }) => [message, traceId, orderId, tenant])).toEqual(
    [
      ['loose', TRACE, undefined, undefined],
      ['job', TRACE, 7, 'a'],
    ],
  );
});

test("a close listener has the request's ids after the caller has left", async () => {
  const { management, app, url, records } = await start();
  const request = get(url, { headers: { traceparent: `00-${TRACE}-b7ad6b7169203331-01` } }).on('error', () => {});
  app.get('/', (_: any, response: any) => {
    response.on('close', () => response.end(management.logger('shop').warn('left')));
    request.destroy();
  });
  await expect.poll(records).toMatchObject([{ message: 'left', traceId: TRACE }]);
});

test.each([
  ['fetch', (url: string, dispatcher: Agent) => undiciFetch(url, { dispatcher }).then((answer) => answer.text())],
  ['request', (url: string, dispatcher: Agent) => undiciRequest(url, { dispatcher }).then(({ body }) => body.text())],
])(
  "a call by undici's %s that waits for a pooled connection sends its own trace and baggage, or none",
  async (_, call) => {
    let arrived = 0;
    // Every third answer closes its connection, so that the pool also makes new ones.
    const downstream = await peer(async ({ url }, response) => {
      await expect.poll(() => arrived, { timeout: 20_000 }).toBe(12);
      response.writeHead(200, Number(url!.slice(1)) % 3 ? {} : { connection: 'close' }).end();
    });
    const agent = new Agent({ connections: 2 });
    onTestFinished(() => agent.close());
    const { app, stranger } = await serve();
    app.get('/:id', async ({ params }: any, response: any) => {
      arrived++;
      response.end(await call(`${downstream.url}/${params.id}`, agent));
    });
    const idOf = (n: number) => String(n).padStart(32, '0');
    await Promise.all(
      numbers(12).map((n) =>
        stranger.get(`/${n}`).set({ traceparent: `00-${idOf(n)}-b7ad6b7169203331-01`, baggage: `n=${n}` }),
      ),
    );
    const traced = downstream.requests.filter(({ headers }) => headers.traceparent || headers.baggage);
    expect(traced.map(({ headers }) => [headers.traceparent.split('-')[1], headers.baggage])).toEqual(
      traced.map(({ url }) => [idOf(Number(url.slice(1))), `n=${url.slice(1)}`]),
    );
    expect(traced.length).toBeGreaterThanOrEqual(2);
  },
);

test("what a message's handler leaves running has neither that message's cache nor its baggage", async () => {
  const { management } = await serve();
  let value = 0;
  const next = management.command('next', () => ++value, { cacheKey: () => 'same' });
  const look = async () => [await next(), propagation.getActiveBaggage()?.getEntry('a')?.value];
  const message: any = { fields: {}, properties: { headers: { baggage: 'a=1' } } };
  const handle = async () => [await look(), AsyncResource.bind(look)] as const;
  const [during, later] = await traceProcess(management, { name: 'q', broker: {} as any }, message, handle);
  expect([during, await later()]).toEqual([
    [1, '1'],
    [2, undefined],
  ]);
});

test('a request and its commands make no ids while nothing asks for them', async () => {
  const asked = vi.spyOn(IdSpan.prototype, 'spanContext');
  const { stranger } = await serve({}, (app, management) => {
    const quiet = management.command('quiet', async () => 'done');
    app.use(management.middleware);
    app.get('/quiet', async (_: any, response: any) => response.json(await quiet()));
    app.get('/asking', (_: any, response: any) => response.json(management.currentTrace()));
  });
  await stranger.get('/quiet').expect(200);
  expect(asked).not.toHaveBeenCalled();
  await stranger.get('/asking').expect(200);
  expect(asked).toHaveBeenCalled();
});
