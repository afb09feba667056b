import { execFile, execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { withConfigServer } from '../../entries/config-server.js';
import { type Files, folder, write } from '../support/folder.js';
import { serve } from '../support/service.js';
import { eventually } from './support/eventually.js';
import { buildPeer } from './support/maven.js';
import { mainClass, type Peer, quickStart, startConfigServer } from './support/peers.js';
import { findTool } from './support/tools.js';

let server: Peer;
let repository: string;
let oracle: string;

function commit(files: Files) {
  write(repository, files);
  const git = (...args: string[]) =>
    execFileSync('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], { cwd: repository });
  if (!existsSync(join(repository, '.git'))) git('init', '--quiet', '--initial-branch=main');
  git('add', '.');
  git('commit', '--quiet', '--message=Change the settings');
}

/** Each of the keys is set to the source's name, so that a value says which source has won. */
const naming = (name: string, keys: string, more = '') =>
  `${more}\n${[...keys].map((key) => `k.${key}: ${name}`).join('\n')}\n`;

beforeAll(async () => {
  repository = mkdtempSync(join(tmpdir(), 'steelcap-'));
  commit({
    'application.yml': naming('remote-all', 'abcdef'),
    'ranked.yml': naming('remote', 'bcdef'),
    'ranked-prod.yml': naming('remote-prod', 'def'),
  });
  server = await startConfigServer(repository);
  oracle = await buildPeer('environment');
  return async () => {
    await server.stop();
    rmSync(repository, { recursive: true, force: true });
  };
});

async function start(root: string, env: Record<string, string> = {}) {
  for (const [name, value] of Object.entries({ NODE_ENV: '', ...env })) vi.stubEnv(name, value);
  try {
    return await serve({ ...(await withConfigServer({ root })), name: undefined });
  } finally {
    vi.unstubAllEnvs();
  }
}

describe('Spring Cloud Config Server', () => {
  it('gives levels, timeouts and a decrypted secret, and a commit changes them without a restart', async () => {
    const encrypt = { method: 'POST', headers: { 'content-type': 'text/plain' }, body: 'hunter2' };
    const cipher = await (await fetch(`${server.url}/encrypt`, encrypt)).text();
    const shop = (level: string, timeout: number) => ({
      'shop.yml': `
logging.level.shop: ${level}
hystrix.command.pay.execution.isolation.thread.timeoutInMilliseconds: ${timeout}
shop.password: '{cipher}${cipher}'`,
    });
    commit(shop('DEBUG', 60_000));
    const local = `
spring: { application.name: shop, config.import: 'configserver:${server.url}' }
management.endpoint.env.show-values: always`;
    const root = folder({ 'application.yml': local });
    const { management, operator } = await start(root);
    const log = management.logger('shop');
    const pay = management.command('pay', () => new Promise((paid) => setTimeout(paid, 200, 'paid')), {
      fallback: () => 'later',
    });
    expect([log.level(), await pay(undefined), management.settings.get('shop.password')]).toEqual([
      'DEBUG',
      'paid',
      'hunter2',
    ]);
    const { body, text } = await operator.get('/actuator/env');
    const source = body.propertySources.find(({ name }: any) => /^configserver:.*shop\.yml$/.test(name));
    expect(source.properties['logging.level.shop'].value).toBe('DEBUG');
    expect(text).not.toContain('hunter2');

    commit(shop('WARN', 10));
    expect((await operator.post('/actuator/refresh').expect(200)).body).toContain('logging.level.shop');
    expect([log.level(), await pay(undefined)]).toEqual(['WARN', 'later']);

    write(root, { 'application.yml': `${local}\nspring.cloud.config.polling-interval: 1s` });
    commit(shop('TRACE', 10));
    await eventually(() => log.level()).toBe('TRACE');

    commit({ 'shop.yml': "shop.password: '{cipher}00ff'" });
    expect((await operator.post('/actuator/refresh').expect(409)).text).toContain('could not decrypt shop.password');
    expect(management.settings.get('shop.password')).toBe('hunter2');
  });
});

describe("Spring Boot's Environment and ours agree", () => {
  const KEYS = [...'abcdefghij'].map((key) => `k.${key}`);
  const cases: Record<string, () => { files: Files; env?: Record<string, string> }> = {
    'on folders, formats, profiles and variables': () => ({
      files: {
        'application.yml': naming('yml', 'abcdefghi', 'k.j: ${k.b}-${missing:fallback}'),
        'application.properties': naming('properties', 'bcdefghi'),
        'config/application.yml': naming('config', 'cdefghi'),
        'config/eu/application.yml': naming('config-eu', 'defghi'),
        'application-one.yml': naming('one', 'efghi'),
        'config/application-one.yml': naming('config-one', 'fghi'),
        'application-two.yml': naming('two', 'ghi'),
      },
      env: {
        SPRING_PROFILES_ACTIVE: 'one,two',
        K_H: 'variable',
        K_I: 'variable',
        SPRING_APPLICATION_JSON: '{"k":{"i":"json"}}',
      },
    }),
    'on included and grouped profiles, and documents': () => ({
      files: {
        'application.yml': [
          naming('main', 'abcdef', 'spring.profiles: { active: prod, include: common, group.prod: "db,mq" }'),
          naming('not-prod', 'a', 'spring.config.activate.on-profile: "!prod"'),
          naming('db-and-mq', 'g', 'spring.config.activate.on-profile: db & mq'),
        ].join('---\n'),
        'application-common.yml': naming('common', 'bcdef'),
        'application-prod.yml': naming('prod', 'cdef'),
        'application-db.yml': naming('db', 'def'),
        'application-mq.yml': naming('mq', 'ef'),
      },
    }),
    'on imports, a tree and the default profile': () => ({
      files: {
        'application.yml': naming(
          'main',
          'abcdef',
          'spring.profiles.default: local\nspring.config.import: "more/first.yml,optional:none.yml,file:second[.yml],configtree:secrets/"',
        ),
        'more/first.yml': naming('first', 'bcdefg', 'spring.config.import: nested.properties'),
        'more/first-local.yml': naming('first-local', 'fg'),
        'more/nested.properties': naming('nested', 'cdef'),
        second: naming('second', 'def'),
        'secrets/k/e': 'tree\n',
        'secrets/k.h': 'dotted',
        'application-local.yml': naming('local', 'g'),
      },
    }),
    'on a location that replaces the usual ones, and one that adds to it': () => ({
      files: {
        'application.yml': naming('usual', 'ab'),
        'etc/application.yml': naming('etc', 'bcde'),
        'etc/application-prod.yml': naming('etc-prod', 'ce'),
        'extra.yml': naming('extra', 'de'),
      },
      env: {
        SPRING_PROFILES_ACTIVE: 'prod',
        SPRING_CONFIG_LOCATION: 'file:./etc/',
        SPRING_CONFIG_ADDITIONALLOCATION: 'file:./extra.yml',
      },
    }),
    "on an imported server's rank": () => ({
      files: {
        'application.yml': naming(
          'local',
          'abcdefg',
          `spring: { application.name: ranked, profiles.active: prod, config.import: 'configserver:${server.url}' }`,
        ),
        'application-prod.yml': naming('local-prod', 'cdh'),
      },
      env: { K_F: 'variable' },
    }),
    "on a server's rank under bootstrap.yml": () => ({
      files: {
        'bootstrap.yml': naming(
          'bootstrap',
          'agi',
          `spring: { application.name: ranked, cloud.config.uri: '${server.url}' }`,
        ),
        'application.yml': naming('local', 'abcdefg'),
        'application-prod.yml': naming('local-prod', 'cdh'),
      },
      env: { K_F: 'variable', SPRING_PROFILES_ACTIVE: 'prod', SPRING_CLOUD_BOOTSTRAP_ENABLED: 'true' },
    }),
  };

  it.each(Object.keys(cases))('%s', async (name) => {
    const { files, env = {} } = cases[name]!();
    const root = folder(files);
    const args = [...quickStart, '-Dspring.cloud.config.import-check.enabled=false'];
    const { stdout } = await promisify(execFile)(
      findTool('java'),
      [...args, ...mainClass(oracle, 'PrintEnvironment'), ...KEYS],
      { cwd: root, env },
    );
    const springs = [...stdout.matchAll(/^> (.*)$/gm)].map(([, line]) => line);

    const { management, operator } = await start(root, env);
    const { activeProfiles } = (await operator.get('/actuator/env')).body;
    const ours = KEYS.map((key) => `${key}=${management.settings.get(key) ?? '(unset)'}`);
    expect([`profiles=${activeProfiles}`, ...ours]).toEqual(springs);
  });
});
