import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import express from 'express';
import express4 from 'express4';
import { describe, expect, test } from 'vitest';
import { TRACE } from '../support/adoption.js';
import { application, start } from '../support/script.js';
import { serve } from '../support/service.js';

const MANAGED = `
  const management = (await import('steelcap')).createManagement({ config: { 'logging.file.name': 'app.log' } });
  const adopt = (logger) => management.adoptWinston('w', logger);
  const inSpan = (work) => trace.getTracer('t').startActiveSpan('s', work);`;
const BARE = 'const adopt = () => {};\nconst inSpan = (work) => work();\n\n';
const WINSTON = `const winston = (await import('winston')).default;
  adopt(winston.createLogger({ transports: [new winston.transports.Console({ handleExceptions: true })] }));`;

describe.each([
  ['an exception', '', 'throw error', []],
  ['a rejection', '', 'Promise.reject(error)', []],
  ['a rejection with no error', '', `Promise.reject('the end')`, []],
  ['a rejection that only warns', '', 'Promise.reject(error)', ['--unhandled-rejections=warn']],
  [
    'a strict rejection',
    `process.on('uncaughtException', () => {});`,
    'Promise.reject(error)',
    ['--unhandled-rejections=strict'],
  ],
  ['a handler that exits', `process.on('unhandledRejection', () => process.exit(7));`, 'Promise.reject(error)', []],
  ['a handler that throws', `process.on('unhandledRejection', (e) => { throw e; });`, 'Promise.reject(error)', []],
  [
    'a handler that kills',
    `process.on('uncaughtException', () => process.kill(process.pid, 'SIGKILL'));`,
    'throw error',
    [],
  ],
  ["winston's handler", WINSTON, 'throw error', []],
])('%s', (_, handler, crash, flags) => {
  test('is in the log once, at FATAL with its trace, and ends the process as it would have', async () => {
    const script = (setUp: string) => `import { trace } from '@opentelemetry/api'; ${setUp} ${handler}
      const error = new Error('the end');
      inSpan(() => setTimeout(() => { ${crash}; }, 1));`;
    const root = application({ 'managed.js': script(MANAGED), 'bare.js': script(BARE) });
    const [managed, bare] = await Promise.all(
      ['managed.js', 'bare.js'].map((file) => start([...flags, join(root, file)]).ended),
    );
    const end = ({ code, signal, stderr }: any) => [code, signal, stderr.includes('the end')];
    expect(end(managed)).toEqual(end(bare));
    expect(readFileSync(join(root, 'app.log'), 'utf8').match(/.*(FATAL|ERROR).*/g)).toEqual([
      expect.stringMatching(/FATAL \d+ --- process : \[scripted,[0-9a-f]{32},.*the end/),
    ]);
    expect(managed!.stdout.match(/^\S.*the end/gm)).toHaveLength(1);
  });
});

describe.each([
  [5, express],
  [4, express4],
])("Express %i's last handler", (_, createApp: any) => {
  const fail = (error: unknown) => (_request: any, _response: any, next: any) => setImmediate(next, error);
  const errorsIn = (log: string) => log.match(/(ERROR|WARN) .*/g) ?? [];

  test.each([
    ['the application', (app: any, middleware: any) => app.use(middleware)],
    ['a router', (app: any, middleware: any) => app.use(createApp.Router().use(middleware))],
    ['a sub-application', (app: any, middleware: any) => app.use(createApp().use(middleware))],
  ])('has its errors logged once with their ids, with the middleware in %s', async (_, mount) => {
    const build = (app: any, management: any) => {
      mount(app.set('env', 'production'), management.middleware);
      management.adoptConsole();
      app.get('/broken', fail(new Error('broken')));
      app.get('/refused', fail(Object.assign(new Error('refused'), { status: 403 })));
      app.get('/handled', fail('handled'));
      app.use((error: any, _: any, response: any, next: any) => (error === 'handled' ? response.end() : next(error)));
    };
    const { stranger, logged } = await serve({}, build, createApp);
    for (const [path, status] of Object.entries({ broken: 500, refused: 403, handled: 200, missing: 404 })) {
      await stranger.get(`/${path}?token=1`).set('traceparent', `00-${TRACE}-b7ad6b7169203331-01`).expect(status);
    }
    expect(errorsIn(await logged())).toEqual([
      expect.stringMatching(`ERROR \\d+ --- express : \\[shop,${TRACE},.* GET /broken failed`),
      expect.stringMatching(`WARN \\d+ --- express : \\[shop,${TRACE},.* GET /refused failed`),
    ]);
    expect(await logged()).toMatch(/\n\tError: broken\n\t +at /);
  });

  test('has an error logged that arose before our middleware', async () => {
    const build = (app: any, management: any) => app.use(createApp.json(), management.middleware);
    const { stranger, logged } = await serve({}, build, createApp);
    await stranger.post('/a').type('json').send('{').expect(400);
    expect(errorsIn(await logged())).toEqual([expect.stringContaining('POST /a failed')]);
  });
});
