import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { TRACE } from '../support/adoption.js';
import { PROJECT, run } from '../support/script.js';

const samples = readFileSync(join(PROJECT, 'docs/guides/your-loggers.md'), 'utf8').split(/^```\w*$/m);

test.each([
  ['morgan', '', [['http', 'INFO', expect.stringMatching(/^GET \/ 200 /)]]],
  [
    'log4js',
    `for (const name of ['shop', 'other']) log4js.getLogger(name).debug('%d left', 2); log4js.getLogger('other').mark('m');`,
    [
      ['shop', 'DEBUG', '2 left'],
      ['other', 'INFO', 'm'],
    ],
  ],
  ['bunyan', `logger.trace('unheard'); logger.debug({ id: 1 }, '%d left', 2);`, [['shop', 'DEBUG', '2 left']]],
])("the manual's recipe for %s works as it is written", async (library, calls, expected) => {
  const recipe = samples.find((code) => code.includes(`from '${library}';`))!;
  const { stdout, stderr } = await run(`
    import express from 'express';
    import { createManagement } from 'steelcap';
    const management = createManagement({ config: { logging: { format: 'json', level: { steelcap: 'OFF', shop: 'DEBUG' } } } });
    const app = express();
    ${transformSync(recipe, { loader: 'ts' }).code}
    ${library === 'morgan' ? '' : 'app.use(management.middleware);'}
    app.get('/', (_, response) => { ${calls} response.end(); });
    management.attach(app.listen(0, '127.0.0.1'));
    await fetch((await management.addresses()).serviceUrl, { headers: { traceparent: '00-${TRACE}-b7ad6b7169203331-01' } });
    await management.close();`);
  const lines = (stdout.match(/.+/g) ?? []).map((line) => JSON.parse(line));
  expect([stderr, lines.map(({ logger, level, message }) => [logger, level, message])]).toEqual(['', expected]);
  expect(lines.map(({ traceId }) => traceId)).toEqual(expected.map(() => TRACE));
});
