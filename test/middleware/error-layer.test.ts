import express5 from 'express';
import express4 from 'express4';
import express416 from 'express416';
import { describe, expect, test, vi } from 'vitest';
import { layersOf } from '../../middleware/requests/route-template.js';
import { serve } from '../support/service.js';

const NOT_JSON = { status: 400, error: 'Bad Request', message: 'The body is not valid JSON' };

describe.each([
  ['Express 4.16', express416],
  ['Express 4', express4],
  ['Express 5', express5],
])('behind a body parser on %s', (_, express: any) => {
  const routes = (app: any) =>
    app
      .get('/orders', (_: any, response: any) => response.end())
      .use((_error: any, _request: any, response: any, _next: any) => response.status(422).send('theirs'));

  const MOUNTS: [string, string, (app: any, ours: any) => unknown][] = [
    ['at the root', '', (app, ours) => app.use(express.json(), ours)],
    ['under a prefix', '/shop', (app, ours) => app.use('/shop', express.json(), ours)],
    ['at the root and under a prefix', '/shop', (app, ours) => app.use(['/shop', '/'], express.json(), ours)],
    ['in a router', '/shop', (app, ours) => app.use('/shop', express.Router().use(express.json(), ours))],
    ['in a mounted application', '/shop', (app, ours) => app.use('/shop', express().use(express.json(), ours))],
  ];

  test.each(MOUNTS)("%s, we answer for a bad body on our paths, and not on the application's", async (_, at, mount) => {
    const build = (app: any, { middleware }: any) => routes(mount(app, middleware));
    const { operator, management } = await serve({}, build, express);
    const post = (path: string) => operator.post(`${at}${path}`).type('json').send('{"a":');
    await post('/actuator/loggers/shop').expect(400, NOT_JSON);

    await operator.get(`${at}/actuator/info`).expect(200);
    management.endpoint({ id: 'late', aliases: ['/late'], routes: { 'POST /': () => 'read' } });
    for (const path of ['/actuator/loggers/shop?a=1', '/late']) await post(path).expect(400, NOT_JSON);
    for (const path of ['/orders', '/actuators']) await post(path).expect(422, 'theirs');
  });

  test("at the root, the application's requests do not pass through our error handler's layer", async () => {
    const { app, stranger, management } = await serve(
      {},
      (app, { middleware }) => routes(app.use(middleware)),
      express,
    );
    const layer: any = layersOf(app).find(({ handle }) => handle === management.middleware[1]);
    const entered = vi.spyOn(layer, 'handleRequest' in layer ? 'handleRequest' : 'handle_request');
    await stranger.get('/orders').expect(200);
    expect(entered).not.toHaveBeenCalled();
  });
});
