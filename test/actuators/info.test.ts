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
