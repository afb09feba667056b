// One small JSON route, with what the contender adds in front of it.
import { once } from 'node:events';
import { createRequire } from 'node:module';

const [name] = process.argv.slice(2);
// The stock instrumentation hooks `require`, so every contender loads Express that way.
const require = createRequire(import.meta.url);

async function steelcap(probability, exposure) {
  const { createManagement } = await import('steelcap');
  const management = {
    'tracing.sampling.probability': probability,
    'endpoints.web.exposure.include': exposure,
    'security.enabled': false,
  };
  return createManagement({ config: { 'logging.console.enabled': false, management } }).middleware;
}

const contenders = {
  bare() {},
  unsampled: () => steelcap(0),
  sampled: () => steelcap(1),
  'unsampled+endpoints': () => steelcap(0, '*'),
  'sampled+endpoints': () => steelcap(1, '*'),

  stock() {
    const { NodeSDK, tracing } = require('@opentelemetry/sdk-node');
    const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
    const silent = {
      spanProcessors: [new tracing.NoopSpanProcessor()],
      metricReaders: [],
      logRecordProcessors: [],
      autoDetectResources: false,
    };
    new NodeSDK({ ...silent, instrumentations: [new HttpInstrumentation()] }).start();
  },
};

const middleware = await contenders[name]();
const app = require('express')();
if (middleware) app.use(middleware);
app.get('/price/:sku', (request, response) => response.json({ sku: request.params.sku, price: 12.5 }));
const server = app.listen(0, '127.0.0.1');
await once(server, 'listening');
process.send({ port: server.address().port });
process.on('disconnect', () => process.exit());
