// Installs the packed package into a small project for each toolchain, with that toolchain's default configuration.
import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { beforeAll, describe, it } from 'vitest';
import { type Files, write } from '../support/folder.js';
import { PROJECT } from '../support/script.js';
import { patience } from './support/eventually.js';
import { EVERY_SUBPATH, EXAMPLE, exec, install, pack, SUBPATHS } from './support/package.js';
import { freePort, loopbackUrl } from './support/ports.js';
import { startProcess } from './support/process.js';

const read = (path: string) => readFileSync(join(PROJECT, 'test', path), 'utf8');
const run = (cwd: string, tool: string, ...args: string[]) => exec(cwd, join(cwd, 'node_modules/.bin', tool), ...args);
let scratch: string;
let tarball: string;

beforeAll(async () => {
  scratch = mkdtempSync(join(tmpdir(), 'steelcap-toolchains-'));
  tarball = await pack(scratch);
  return () => rmSync(scratch, { recursive: true, force: true });
});

async function project(name: string, packages: string, files: Files) {
  const cwd = join(scratch, name);
  write(cwd, { 'package.json': '{"name":"shop","private":true}', ...files });
  await install(cwd, tarball, ...packages.split(' '));
  return cwd;
}

describe.concurrent('a project', { timeout: 300_000 }, () => {
  it('finds types that match the code, however it resolves modules', async ({ expect }) => {
    expect((await run(PROJECT, 'attw', tarball)).stdout).toContain('No problems found');
  });

  it.for([26, 29, 30])('passes its tests under Jest %i, with no open handle', async (version, { expect }) => {
    // Express's generator still pins 4.16.
    const cwd = await project(
      `jest-${version}`,
      `jest@${version} supertest@6.1 express@${version === 26 ? '4.16' : 5}`,
      {
        'shop.test.js': read('interop/toolchains/shop.jest.cjs'),
        'application.yml': 'spring.application.name: from-yaml',
      },
    );
    // Only 26 has jsdom as its default.
    for (const environment of version === 26 ? ['jsdom', 'node'] : ['node']) {
      const { stderr } = await run(cwd, 'jest', '--detectOpenHandles', `--env=${environment}`);
      expect(stderr).toMatch(/Tests: +3 passed, 3 total/);
      // Jest 26 also reports handles that are not open: its own, a name lookup's, and any finished call into `crypto`.
      const isMistaken = (handle: string) => version === 26 && /^(SIGNALWRAP|DNSCHANNEL|[A-Z]+REQUEST)$/.test(handle);
      expect((stderr.match(/(?<=● {2}).*/g) ?? []).filter((handle) => !isMistaken(handle))).toEqual([]);
    }
  });

  it('compiles with TypeScript 5.0, and has one copy of each class for import and require', async ({ expect }) => {
    const plain = `${EVERY_SUBPATH}import { createManagement } from 'steelcap';\nexport const { name } = createManagement();`;
    const cwd = await project(
      'typescript',
      'typescript@5.0 express@4 @types/express@4.17.21 @types/express-serve-static-core@4.19.5 @types/node@20.11',
      {
        'plain.ts': plain,
        'usage.mts': EVERY_SUBPATH + read('package/usage.ts'),
        'both.mjs': `import { createRequire } from 'node:module';
        for (const name of ['', ...${JSON.stringify(SUBPATHS)}.map((each) => '/' + each)]) {
          const [imported, required] = [await import('steelcap' + name), createRequire(import.meta.url)('steelcap' + name)];
          console.log(Object.keys(required).length > 0 && Object.keys(required).every((key) => imported[key] === required[key]));
        }`,
      },
    );
    const modes = [
      'commonjs --moduleResolution node plain.ts',
      'node16 plain.ts usage.mts',
      'esnext --moduleResolution bundler plain.ts',
    ];
    for (const mode of modes) {
      const flags = `--strict --noEmit --esModuleInterop --target es2022 --types node --module ${mode}`;
      expect((await run(cwd, 'tsc', ...flags.split(' '))).stdout).toBe('');
    }
    expect((await exec(cwd, process.execPath, 'both.mjs')).stdout.split('\n')).toEqual(
      Array(SUBPATHS.length + 1).fill('true'),
    );
  });

  let bundling: Promise<string> | undefined;
  const REQUIRE = "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";
  it.for([
    [
      'esbuild',
      'main.cjs',
      ['server.mjs', '--bundle', '--platform=node', '--minify', '--outfile=esbuild-main.cjs/main.cjs'],
    ],
    // Express needs the banner too.
    [
      'esbuild',
      'main.mjs',
      [
        'server.mjs',
        '--bundle',
        '--platform=node',
        '--format=esm',
        `--banner:js=${REQUIRE}`,
        '--outfile=esbuild-main.mjs/main.mjs',
      ],
    ],
    [
      'webpack',
      'main.js',
      ['./server.mjs', '--target=node', '--mode=production', '--no-optimization-minimize', '-o', 'webpack-main.js'],
    ],
    ['ncc', 'index.mjs', ['build', 'server.mjs', '-o', 'ncc-index.mjs']],
  ] as const)(
    "runs the README's example from an empty folder, bundled by %s as %s",
    async ([tool, file, args], context) => {
      const { expect, onTestFinished } = context;
      const optional = `import { createMessaging } from 'steelcap/messaging';
      try { createMessaging(management); } catch (error) { log.warn(error.message); }`;
      bundling ??= project('bundlers', 'express esbuild@0.28 webpack@5 webpack-cli@6 @vercel/ncc@0.45', {
        'server.mjs': EXAMPLE + optional,
      });
      await run(await bundling, tool, ...args);
      const [home, port, ownPort] = [join(scratch, `${tool}-${file}`), await freePort(), await freePort()];
      cpSync(join(await bundling, `${tool}-${file}`), home, { recursive: true });
      write(home, {
        'package.json': '{}',
        'application.yml': `management.server: { port: ${ownPort}, address: 127.0.0.1 }\notel.traces.exporter: console`,
        'application.json':
          '{ "info": { "from": "json" }, /* a comment */ "spring.rabbitmq.addresses": "127.0.0.1:1" }',
      });
      const running = await startProcess({
        name: `bundle-${port}`,
        command: process.execPath,
        args: [join(home, file)],
        env: { PORT: String(port), MANAGEMENT_TOKEN: 'change-me' },
        ready: /endpoints are served at/,
      });
      onTestFinished(running.stop);
      const headers = { authorization: 'Bearer change-me' };
      const actuator = async (path: string) =>
        (await fetch(`${loopbackUrl(ownPort)}/actuator/${path}`, { headers })).text();

      expect(await (await fetch(`${loopbackUrl(port)}/price/tea`)).text()).toBe('{"sku":"tea","price":null}');
      await expect
        .poll(() => actuator('logfile'), patience)
        .toMatch(/needs the package amqplib.*\[shop,\w{32},.* price asked/s);
      expect(await actuator('logfile')).not.toContain('No span is exported');
      expect(await actuator('info')).toContain('"from":"json"');
      expect(await actuator('console')).toContain('<title>');
      expect(await actuator('prometheus')).toContain('uri="/price/:sku"');
    },
  );

  it.for([11, 12])('runs in Nest %i, whose contexts are categories, and closes with it', async (version, context) => {
    const { expect, onTestFinished } = context;
    const nest = ['common', 'core', 'platform-express'].map((name) => `@nestjs/${name}@${version}`).join(' ');
    const cwd = await project(`nest-${version}`, `${nest} reflect-metadata rxjs @types/express @types/node@20`, {
      'main.mts': read('interop/toolchains/nest-service.ts'),
    });
    const flags =
      '--strict --skipLibCheck --experimentalDecorators --module nodenext --target es2022 --types node main.mts';
    await exec(cwd, join(PROJECT, 'node_modules/.bin/tsc'), ...flags.split(' '));
    const port = await freePort();
    const running = await startProcess({
      name: `nest-${port}`,
      command: process.execPath,
      args: [join(cwd, 'main.mjs')],
      env: {
        ...{ PORT: String(port), LOGGING_FILE_NAME: 'app.log', MANAGEMENT_SHUTDOWN_DELAY: '3s' },
        ...{ MANAGEMENT_ENDPOINTS_WEB_EXPOSURE_INCLUDE: '*', MANAGEMENT_SECURITY_ENABLED: 'false' },
      },
      ready: /listening/,
    });
    onTestFinished(running.stop);
    const get = (path: string) => fetch(loopbackUrl(port) + path);
    const post = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: '{"configuredLevel":"DEBUG"}',
    };
    await get('/place/1');
    await fetch(`${loopbackUrl(port)}/actuator/loggers/Orders`, post);
    expect((await get('/fail/1')).status).toBe(500);
    expect(await (await get('/actuator/prometheus')).text()).toContain('uri="/place/:id"');

    const stopped = running.stop();
    await expect.poll(async () => (await get('/actuator/health/readiness')).status, patience).toBe(503);
    expect(await (await get('/place/2')).text()).toBe('placed');
    await stopped;
    const log = readFileSync(join(cwd, 'app.log'), 'utf8');
    expect(log).toMatch(/INFO \d+ --- NestFactory : Starting Nest/);
    expect(log).toMatch(/ERROR \d+ --- ExceptionsHandler : \[shop,\w{32},.*out of stock.*\n\tRangeError/);
    expect(log.match(/DEBUG \d+ --- Orders : \[shop,\w{32},.* in detail\n/g)).toHaveLength(1);
    expect(log).toMatch(/Steelcap closed\n.*Orders : Nest ended on SIGTERM\n$/);
  });
});
