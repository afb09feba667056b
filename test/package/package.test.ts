import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { application, PROJECT, run, start } from '../support/script.js';

test('the types take what is right and refuse what is wrong', async () => {
  const compilerOptions = { strict: true, module: 'nodenext', noEmit: true, types: ['node'], skipLibCheck: true };
  const cwd = application({
    'tsconfig.json': JSON.stringify({ compilerOptions }),
    'usage.ts': readFileSync(join(PROJECT, 'test/package/usage.ts')),
  });
  const { code, stdout } = await start([join(PROJECT, 'node_modules/typescript/bin/tsc')], { cwd }).ended;
  expect([stdout, code]).toEqual(['', 0]);
});

test('importing steelcap loads no optional part', async () => {
  const { stdout } = await run(`
    import { createRequire } from 'node:module';
    import 'steelcap';
    console.log(Object.keys(createRequire(import.meta.url).cache).join('\\n'));`);
  const loaded = stdout.split('\n').filter((path) => path.startsWith(join(PROJECT, 'dist')));
  const code = loaded.map((path) => readFileSync(path, 'utf8')).join();
  expect(code).toContain('function createManagement');
  expect(code).not.toMatch(
    /function (createDiscovery|createMessaging|createSecurity|adoptPino|adoptNest)|amqplib|proxy-agent/,
  );
});

test('with every endpoint exposed and a request served, no SDK, exporter, parser or logger is loaded', async () => {
  const { stdout } = await run(`
    import { createRequire } from 'node:module';
    import express from 'express';
    const loaded = () => Object.keys(createRequire(import.meta.url).cache).map((path) => /.*node_modules.((?:@[^/]+.)?[^/]+)/.exec(path)?.[1]);
    const before = loaded();
    const config = { 'logging.console.enabled': false, management: { 'endpoints.web.exposure.include': '*', 'security.enabled': false } };
    const management = (await import('steelcap')).createManagement({ config });
    management.attach(express().use(management.middleware).listen(0, '127.0.0.1'));
    await fetch((await management.addresses()).serviceUrl, { headers: { traceparent: '00-${'a'.repeat(32)}-${'b'.repeat(16)}-01' } });
    await management.close();
    console.log([...new Set(loaded())].filter((name) => name && !before.includes(name)).sort().join());`);
  expect(stdout).toBe('@opentelemetry/api,@opentelemetry/context-async-hooks\n');
});
