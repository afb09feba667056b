import { expect, test } from 'vitest';
import { application, start } from '../support/script.js';
import { peer } from '../support/service.js';

const TRACE = '0af7651916cd43dd8448eb211c80319c';

const INSTRUMENTATIONS = `[
  new (require('@opentelemetry/instrumentation-http').HttpInstrumentation)({ ignoreOutgoingRequestHook: ({ path }) => path !== '/down' }),
  new (require('@opentelemetry/instrumentation-express').ExpressInstrumentation)(),
  new (require('@opentelemetry/instrumentation-undici').UndiciInstrumentation)(),
]`;
const SDK = `
  const { NodeSDK, tracing } = require('@opentelemetry/sdk-node');
  const { ZipkinExporter } = require('@opentelemetry/exporter-zipkin');
  const spanProcessors = [new tracing.BatchSpanProcessor(new ZipkinExporter({ url: process.env.THEIRS }))];
  const sdk = new NodeSDK({ spanProcessors, metricReaders: [], logRecordProcessors: [], autoDetectResources: false, instrumentations: ${INSTRUMENTATIONS} });
  sdk.start();
  end = () => sdk.shutdown();`;
const sentry = (options = '') => `
  Sentry = require('@sentry/node');
  Sentry.init({ dsn: process.env.THEIRS.replace('//', '//key@') + '/1', sendClientReports: false, ${options} });
  end = () => Sentry.close(2000);`;

/** Runs a service that is called twice, with the other tracer started before or after Steelcap. */
async function trial({ before = '', after = '', exports = true }) {
  const [ours, theirs, downstream] = [await peer(), await peer(), await peer()];
  const cwd = application({
    'main.cjs': `
      let [Sentry, end] = [undefined, () => {}];
      ${before}
      const management = require('steelcap').createManagement({ config: { 'management.zipkin.tracing.endpoint': process.env.OURS } });
      ${after}
      const app = require('express')().use(management.middleware);
      app.get('/up/:id', async (request, response) => {
        const tags = { ...Sentry?.getIsolationScope().getScopeData().tags };
        Sentry?.setTag('id', request.params.id);
        management.logger('shop').info('working');
        await (await fetch('${downstream.url}/down')).text();
        await new Promise((done) => require('http').get('${downstream.url}/down', (answer) => answer.resume().on('end', done)));
        response.json(tags);
      });
      const server = app.listen(0, '127.0.0.1', () => console.log('port', server.address().port));
      process.stdin.on('data', () => management.close().then(end).then(() => process.exit()));`,
  });
  const { child, output, ended } = start(['main.cjs'], {
    cwd,
    env: { THEIRS: theirs.url, OURS: exports ? ours.url : '' },
  });
  await expect.poll(() => output.stdout + output.stderr, { timeout: 60_000 }).toMatch(/port \d+/);
  const call = async (id: number, headers = {}) =>
    (await fetch(`http://127.0.0.1:${/port (\d+)/.exec(output.stdout)![1]}/up/${id}`, { headers })).json();
  const tags = [await call(1, { traceparent: `00-${TRACE}-b7ad6b7169203331-01` }), await call(2)];
  child.stdin.write('end');
  const { stdout } = await ended;
  const spansAt = ({ requests }: typeof ours) =>
    requests.flatMap(({ url, body }) => (url === '/' ? JSON.parse(body) : []));
  return {
    ...{ tags, ours: spansAt(ours), theirs: spansAt(theirs) },
    sent: downstream.requests.map(({ headers }) => headers.traceparent),
    logged: stdout.match(/(?<=\[scripted,)\w{32}(?=.* working)/g),
    warnings: stdout.match(/(?<=WARN .* : ).*/g) ?? [],
  };
}

/** Two traces, each with one server span and two client spans, whose ids are those that were logged and sent. */
function expectWhole({ logged, sent }: Awaited<ReturnType<typeof trial>>, spans: any[]) {
  const [servers, clients] = ['SERVER', 'CLIENT'].map((kind) => spans.filter((span) => span.kind === kind));
  expect(servers!.map(({ traceId, name }) => [traceId, name])).toEqual(logged!.map((id) => [id, 'GET /up/:id']));
  expect([logged![0], sent]).toEqual([TRACE, clients!.map(({ traceId, id }) => `00-${traceId}-${id}-01`)]);
}

test('an SDK that was there first, with HTTP and Express instrumentation, has the one server span', async () => {
  const result = await trial({ before: SDK, exports: false });
  expectWhole(result, result.theirs);
  expect(result.warnings).toEqual([]);
});

test('instrumentation with no SDK of its own works through ours, and doubles no span', async () => {
  const result = await trial({ before: `${INSTRUMENTATIONS};` });
  expectWhole(result, result.ours);
  expect(result.warnings).toEqual([]);
});

test('an SDK that is started later gets a warning, and no header is sent twice', async () => {
  const result = await trial({ after: SDK });
  expectWhole(result, result.ours);
  expect(result.warnings).toEqual([expect.stringMatching(/SDK was started after Steelcap.*start it before/)]);
});

test.each([
  [
    'an SDK',
    { before: SDK },
    /own OpenTelemetry SDK owns tracing, so management.zipkin.tracing.endpoint has no effect/,
  ],
  ['Sentry', { before: sentry() }, /Sentry owns tracing here, so management.zipkin.* skipOpenTelemetrySetup/],
  ['a later Sentry', { after: sentry() }, /Sentry was started after Steelcap.*call Sentry.init before/],
])('%s that leaves a setting without effect gets one warning', async (_, setUp, warning) => {
  const { warnings, sent } = await trial(setUp);
  expect([warnings, sent.filter((each) => each?.includes(','))]).toEqual([[expect.stringMatching(warning)], []]);
});

test("with the warning's cure, we trace and Sentry keeps each request's scope apart", async () => {
  const cure =
    "require('@opentelemetry/api').context.setGlobalContextManager(new Sentry.SentryContextManager().enable());";
  const result = await trial({ before: sentry('skipOpenTelemetrySetup: true') + cure });
  expectWhole(result, result.ours);
  expect([result.warnings, result.tags]).toEqual([[], [{}, {}]]);
});
