// One contender: a plain route, and a working one that logs a JSON line to a file and calls a command.
// It is CommonJS, because the stock instrumentation hooks `require`.
const { join } = require('node:path');

const [name, folder, zipkin] = process.argv.slice(2);
const file = join(folder, `${name}.log`);
const lookUp = async (sku) => ({ sku, price: 12.5 });
const fallback = () => ({ price: null });

function steelcap(endpoint) {
  const management = require('steelcap').createManagement({
    root: folder,
    config: {
      logging: { 'console.enabled': false, format: 'json', file: { name: file, 'max-size': '1GB' } },
      management: {
        'endpoints.web.exposure.include': '*',
        'security.token': 'a-token',
        'zipkin.tracing.endpoint': endpoint,
      },
    },
  });
  const log = management.logger('shop');
  const getPrice = management.command('getPrice', lookUp, { maxConcurrent: 100, fallback });
  return {
    ...{ middleware: management.middleware, attach: management.attach, close: management.close },
    getPrice,
    log: (sku) => log.info('price asked', { sku }),
  };
}

/** pino buffered, which is its fastest way to a file, and opossum with a command's protections and percentiles. */
function peers() {
  const { pino } = require('pino');
  const destination = pino.destination({ dest: file, sync: false, minLength: 4096 });
  const log = pino(destination);
  const breaker = new (require('opossum'))(lookUp, { timeout: 1000, capacity: 100, rollingPercentilesEnabled: true });
  breaker.fallback(fallback);
  return {
    getPrice: (sku) => breaker.fire(sku),
    log: (sku) => log.info({ sku }, 'price asked'),
    close: () => new Promise((closed) => destination.once('close', closed).end()),
  };
}

function stock() {
  const { NodeSDK } = require('@opentelemetry/sdk-node');
  const { ZipkinExporter } = require('@opentelemetry/exporter-zipkin');
  const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
  const { ExpressInstrumentation } = require('@opentelemetry/instrumentation-express');
  const sdk = new NodeSDK({
    ...{ traceExporter: new ZipkinExporter({ url: zipkin }), metricReaders: [], logRecordProcessors: [] },
    ...{ autoDetectResources: false, instrumentations: [new HttpInstrumentation(), new ExpressInstrumentation()] },
  });
  sdk.start();
  const own = peers();
  return { ...own, close: () => Promise.all([own.close(), sdk.shutdown()]) };
}

/** The least that any middleware with a context for each request can cost. */
function context() {
  const storage = new (require('node:async_hooks').AsyncLocalStorage)();
  return { middleware: (_request, _response, next) => storage.run({}, next) };
}

const contenders = {
  context,
  steelcap,
  peers,
  exporting: () => steelcap(zipkin),
  stock,
};
const { middleware, attach, close, log, getPrice = lookUp } = contenders[name]?.() ?? {};
const app = require('express')();
if (middleware) app.use(middleware);
app.get('/plain/:sku', (request, response) => response.json({ sku: request.params.sku, price: 12.5 }));
app.get('/working/:sku', async ({ params: { sku } }, response) => {
  log?.(sku);
  response.json(await getPrice(sku));
});

// Without this, a process whose first request comes soon after start-up may have V8 miss a cache in Express's router on
// every request after it. That is down to when the collector runs, and costs as much as a third of Steelcap.
globalThis.gc();
const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
// Connections wait while the other contenders have their turns.
server.keepAliveTimeout = 0;
attach?.(server);
process.on('message', () => process.send(Object.values(process.cpuUsage()).reduce((sum, micros) => sum + micros)));
process.on('disconnect', async () => {
  await close?.();
  process.exit();
});
