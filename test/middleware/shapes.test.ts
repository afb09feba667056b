import { expect, test } from 'vitest';
import { application, start } from '../support/script.js';

test('responses share one hidden class behind the middleware, and keep their links to the request', async () => {
  const cwd = application({
    'main.js': `
import express from 'express';
import { createManagement } from 'steelcap';
const seen = [];
const app = express().use(createManagement({ config: { 'logging.console.enabled': false } }).middleware);
app.get('/', (request, response) => seen.push(response.json(request.res === response && response.req === request)));
const server = app.listen(0, '127.0.0.1', async () => {
  let isLinked;
  while (seen.length < 30) isLinked = await (await fetch('http://127.0.0.1:' + server.address().port)).json();
  console.log(isLinked, %HaveSameMap(seen[28], seen[29]));
  server.close().closeAllConnections();
});`,
  });
  // V8 shares no class under about 1 seed in 30, and now and then starts a new one while it marks the heap.
  const flags = ['--allow-natives-syntax', '--random-seed=1', '--no-incremental-marking'];
  const { stdout, stderr } = await start([...flags, 'main.js'], { cwd }).ended;
  expect([stdout, stderr]).toEqual(['true true\n', '']);
});
