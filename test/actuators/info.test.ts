import { expect, test } from 'vitest';
import { serve } from '../support/service.js';

test('info shows the package and the info settings, without secrets', async () => {
  const files = {
    'package.json': '{"name":"from-package","version":"2.1.0"}',
    'application.yml':
      'info:\n  team: {onCall: payments}\n  apiKey: abc\n  secret.key: abc\n  credentials.value: abc\n  constructor.prototype.x: y',
  };
  const { body } = await (await serve({ name: undefined, files })).stranger.get('/actuator/info').expect(200);
  expect(body).toMatchObject({
    app: { name: 'from-package' },
    build: { version: '2.1.0' },
    team: { onCall: 'payments' },
    apiKey: '******',
  });
  expect(JSON.stringify(body)).not.toContain('abc');
  expect(({} as any).x).toBeUndefined();
});

const COMMIT = '0123456789abcdef0123456789abcdef01234567';

test.each([
  { 'git.properties': `git.branch=main\ngit.commit.id=${COMMIT}` },
  { '.git/HEAD': 'ref: refs/heads/main\n', '.git/refs/heads/main': `${COMMIT}\n` },
  { '.git/HEAD': 'ref: refs/heads/main\n', '.git/packed-refs': `# pack\n${COMMIT} refs/heads/main\n` },
])('the commit is found in %j', async (files) => {
  expect((await (await serve({ files })).stranger.get('/actuator/info')).body.git).toEqual({
    branch: 'main',
    commit: { id: '0123456' },
  });
});

test('the runtime is shown to operators only', async () => {
  const { operator, stranger } = await serve();
  expect((await operator.get('/actuator/info')).body).toMatchObject({
    runtime: { version: process.versions.node },
    process: { pid: process.pid },
  });
  expect(Object.keys((await stranger.get('/actuator/info')).body)).toEqual(['app']);
});
