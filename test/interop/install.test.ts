// Installs the package as a user does, outside the checkout, and runs the README's example on it.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { write } from '../support/folder.js';
import { PROJECT } from '../support/script.js';
import { peer } from '../support/service.js';
import { eventually } from './support/eventually.js';
import { EVERY_SUBPATH, EXAMPLE, exec, findNode, install, NODES, pack, SUBPATHS } from './support/package.js';
import { freePort, loopbackUrl } from './support/ports.js';
import { startProcess } from './support/process.js';

const EXAMPLES = {
  'server.mjs': EXAMPLE,
  'server.cjs': EXAMPLE.replace(/^import (.*) from (.*);$/gm, 'const $1 = require($2);'),
};

let scratch: string;
const sources: Record<string, string> = {};
const nodes: Record<string, string> = {};

beforeAll(async () => {
  scratch = mkdtempSync(join(tmpdir(), 'steelcap-install-'));
  // A repository of the files as they are now, so that what is not yet committed is tested too.
  const repository = join(scratch, 'repository');
  const files = (await exec(PROJECT, 'git', 'ls-files', '--cached', '--others', '--exclude-standard')).stdout.split(
    '\n',
  );
  for (const file of files.filter((each) => existsSync(join(PROJECT, each))))
    cpSync(join(PROJECT, file), join(repository, file));
  await exec(repository, 'git', 'init');
  await exec(repository, 'git', 'add', '.');
  await exec(
    repository,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@localhost',
    'commit',
    '--quiet',
    '-m',
    'All',
  );
  sources['a git URL'] = `git+${pathToFileURL(repository)}`;
  sources['npm pack'] = await pack(scratch);
  for (const version of NODES) nodes[version] = await findNode(version);
  return () => rmSync(scratch, { recursive: true, force: true });
});

it('is clean by publint', async () => {
  expect((await exec(PROJECT, 'npx', 'publint', '--strict', sources['npm pack']!)).stdout).toContain('All good!');
});

describe.each(['npm pack', 'a git URL'])('installed from %s', (source) => {
  let cwd: string;

  beforeAll(async () => {
    cwd = join(scratch, source.replaceAll(' ', '-'));
    mkdirSync(cwd);
    write(cwd, { 'package.json': '{"name":"shop","private":true}', ...EXAMPLES });
    await install(cwd, 'express', sources[source]!);
  });

  it('loads every entry point without the optional peer, and says when that is needed', async () => {
    expect(existsSync(join(cwd, 'node_modules/amqplib'))).toBe(false);
    const script = `${JSON.stringify(SUBPATHS)}.forEach((name) => require('steelcap/' + name));
      require('steelcap/messaging').createMessaging(require('steelcap').createManagement({ config: { 'spring.rabbitmq.addresses': '127.0.0.1:1' } }));`;
    await expect(exec(cwd, process.execPath, '--eval', script)).rejects.toThrow(
      'needs the package amqplib; run npm install amqplib',
    );
  });

  describe.each([5, 4])('on Express %i', (express) => {
    // Adding packages leaves Steelcap as it was installed.
    beforeAll(() => install(cwd, `express@${express}`, `@types/express@${express}`, '@types/node@20').then(() => {}));

    it('has types that resolve, from ESM and from CommonJS', async () => {
      const compilerOptions = { strict: true, module: 'nodenext', noEmit: true, checkJs: true, types: ['node'] };
      write(cwd, {
        'tsconfig.json': JSON.stringify({ compilerOptions, files: ['server.mjs', 'all.mts', 'all.cts'] }),
        'all.mts': EVERY_SUBPATH + readFileSync(join(PROJECT, 'test/package/usage.ts'), 'utf8'),
        'all.cts': `${EVERY_SUBPATH}import { createManagement } from 'steelcap';\nexport const name: string = createManagement().name;`,
      });
      expect((await exec(cwd, process.execPath, join(PROJECT, 'node_modules/typescript/bin/tsc'))).stdout).toBe('');
    });

    const cases = NODES.flatMap((node) => Object.keys(EXAMPLES).map((file) => [file, node] as const));
    it.each(cases)("runs the README's example as %s on Node %s", async (file, node) => {
      const [prices, port] = [await peer((_, response) => response.end('{"price":3}')), await freePort()];
      const env = { PORT: String(port), PRICES_URL: prices.url, MANAGEMENT_TOKEN: 'change-me' };
      const running = await startProcess({
        name: `example-${port}`,
        command: nodes[node]!,
        args: [join(cwd, file)],
        env,
        ready: /Endpoints at/,
      });
      onTestFinished(running.stop);
      const get = async (path: string, headers = {}) => (await fetch(loopbackUrl(port) + path, { headers })).text();
      const actuator = (path: string) => get(`/actuator/${path}`, { authorization: 'Bearer change-me' });

      await eventually(() => get('/price/tea')).toBe('{"price":3}');
      const traceId = prices.requests.at(-1)!.headers.traceparent.split('-')[1];
      await eventually(() => actuator('logfile')).toMatch(new RegExp(`${traceId}.*price asked`));
      await prices.stop();
      expect(await get('/price/tea')).toBe('{"sku":"tea","price":null}');
      expect(await actuator('info')).toContain(`"version":"${node}`);
      expect(await actuator('sbom/application')).toContain(`pkg:npm/express@${express}.`);
      expect(await actuator('console')).toContain('<title>');
      expect(await get('/actuator/loggers')).toContain('"status":401');
    });
  });
});
