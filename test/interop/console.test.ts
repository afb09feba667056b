import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import type { Page } from 'playwright-core';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Overload } from '../../src/overload/overload.js';
import { PileUps } from '../../src/overload/pile-ups.js';
import { write } from '../support/folder.js';
import { numbers, numbersIn } from '../support/logs.js';
import { obey } from '../support/resilience.js';
import { peer, serve, TOKEN } from '../support/service.js';
import { screenshot } from './support/browser.js';
import { goTo, messages, openConsole, press, signIn } from './support/console-page.js';
import { eventually } from './support/eventually.js';
import { startSample } from './support/sample.js';

const text =
  (page: Page, selector = 'main') =>
  () =>
    page.locator(selector).innerText();

/** Takes a view in light, in dark and on a phone, where nothing may stick out. */
async function portraits(page: Page, name: string) {
  expect(await text(page, 'body')()).not.toMatch(/NaN|undefined|\[object/);
  const size = page.viewportSize()!;
  for (const colorScheme of ['dark', 'light'] as const) {
    await page.emulateMedia({ colorScheme });
    await screenshot(page, `${name}-${colorScheme}`);
  }
  await page.setViewportSize({ width: 375, height: 760 });
  await eventually(() => page.evaluate('document.documentElement.scrollWidth')).toBe(375);
  await screenshot(page, `${name}-narrow`);
  await page.setViewportSize(size);
}

async function signedIn(...options: Parameters<typeof serve>) {
  const service = await serve(...options);
  const page = await openConsole(`${service.url}/actuator/console`);
  await signIn(page, { token: TOKEN });
  return { ...service, page };
}

it('takes an operator through an incident in the sample', async () => {
  const zipkin = await peer();
  const sample = await startSample({ MANAGEMENT_ZIPKIN_TRACING_ENDPOINT: `${zipkin.url}/api/v2/spans` });
  onTestFinished(sample.stop);
  const page = await openConsole(`${sample.uiUrl}/actuator/console`);
  await signIn(page, { username: 'admin', password: 'wrong' });
  await eventually(() => page.getByRole('alert').innerText()).toMatch(/not accepted/);
  await portraits(page, 'sign-in');
  await signIn(page, sample.credentials);
  await eventually(text(page)).toMatch(
    /Uptime\s+\d+s[\s\S]*Requests\s+[1-9][\d.]*\/s[\s\S]*p50 [\d.]+ ms\s+p99 [\d.]+ ms/,
  );

  // The service breaks, and the circuit opens.
  await goTo(page, 'Circuits');
  const tile = page.getByRole('article', { name: 'getFortune' });
  await eventually(() => tile.innerText()).toMatch(/Closed[\s\S]*Errors\s+0%[\s\S]*Succeeded\s+[1-9]/);
  await sample.actuator('mode/failing', { method: 'POST' });
  await eventually(() => tile.innerText()).toMatch(/getFortune\s+Open[\s\S]*Failed\s+[1-9][\s\S]*Cut short\s+[1-9]/);
  await portraits(page, 'circuits');

  // A level is raised for five minutes, by keyboard as far as the search.
  await page.keyboard.press('3');
  await page.getByRole('listitem', { name: 'Default' }).waitFor();
  await page.getByLabel('Changes last').selectOption('5 minutes');
  const logger = page.getByRole('listitem', { name: 'fortune.ui' });
  await press(logger, 'DEBUG');
  await eventually(() => logger.innerText()).toMatch(/4m 5\ds left/);
  await portraits(page, 'loggers');
  await page.keyboard.press('/');
  await page.keyboard.type('UI');
  await eventually(() => page.getByRole('listitem').count()).toBe(2);

  // A trace is followed.
  await goTo(page, 'Logs');
  await eventually(async () => (await messages(page)).length).toBeGreaterThan(20);
  await portraits(page, 'logs');
  await press(page, 'Pause');
  await page.locator('.line', { hasText: 'using the fallback' }).last().getByRole('button').click();
  await eventually(() => messages(page)).toEqual(
    expect.arrayContaining([expect.stringMatching(/^using the fallback/), expect.stringMatching(/^told a fortune/)]),
  );
  const traceId = page.url().split('/').at(-1)!;
  expect(new Set(await page.locator('.line .trace').allInnerTexts())).toEqual(new Set([traceId.slice(0, 8)]));
  expect(await page.getByRole('link', { name: 'Open in Zipkin' }).getAttribute('href')).toBe(
    `${zipkin.url}/zipkin/traces/${traceId}`,
  );
  await portraits(page, 'trace');

  // The service recovers, and all is put back.
  await sample.actuator('mode/healthy', { method: 'POST' });
  await goTo(page, 'Circuits');
  await eventually(() => tile.innerText()).toMatch(/getFortune\s+Closed/);
  for (const [button, state] of [
    ['Force open', /Forced open[\s\S]*left/],
    ['Force closed', /Forced closed/],
    ['Reset', /getFortune\s+Closed/],
  ] as const) {
    await press(tile, button);
    await eventually(() => tile.innerText()).toMatch(state);
  }
  await goTo(page, 'Loggers');
  await press(logger, 'Reset');
  await eventually(() => logger.getByRole('button', { pressed: true }).innerText()).toBe('INFO');
  await goTo(page, 'Overview');
  await page.getByText('circuitBreakers').click();
  await eventually(text(page)).toMatch(/getFortune\s+state\s+CLOSED/);
  await eventually(text(page, '.marks')).toMatch(
    /getFortune is CLOSED[\s\S]*fortune.ui logs at DEBUG[\s\S]*getFortune is OPEN/,
  );
  await portraits(page, 'overview');
});

it('leads from a failure that is long past to its lines, and shows overload and limits', async () => {
  const config = { 'logging.file.max-size': '200KB', 'management.overload.enabled': true };
  const { url, app, stranger, management } = await serve({ config });
  const log = management.logger('shop');
  management.command('pay', obey, { maxConcurrent: 'auto' });
  app.get('/fine', (_: any, response: any) => response.end());
  app.get('/orders/:id', () => {
    log.info('order asked');
    throw new Error('no such table');
  });
  await stranger.get('/fine');
  await stranger.get('/orders/7').expect(500);
  for (const n of numbers(20_000)) log.info(`line ${n} ${'.'.repeat(60)}`);

  const page = await openConsole(`${url}/actuator/console`);
  await signIn(page, { token: TOKEN });
  await eventually(text(page, '.routes tbody')).toMatch(/^GET \/orders\/:id.*1 \(100%\)[\s\S]*GET \/fine/);
  await page.locator('.routes a').click();
  await eventually(async () => (await messages(page)).join('\n')).toMatch(
    /^order asked\nGET \/orders\/7 failed.*\n\tError: no such table\n\s+at /,
  );
  expect(await text(page, '.tally')()).toContain('the whole log was searched');
  await portraits(page, 'search');

  await goTo(page, 'Show all lines');
  await page.getByLabel('Filter lines').fill('LINE 7 ');
  await eventually(text(page)).toContain('No line matches');
  await press(page, 'Search all');
  await eventually(async () => numbersIn((await messages(page)).join())).toEqual([7]);

  vi.spyOn(PileUps.prototype, 'admits').mockReturnValue(false);
  vi.spyOn(Overload.prototype, 'close').mockReturnValue();
  onTestFinished(() => void vi.restoreAllMocks());
  await stranger.get('/fine').expect(503);
  await goTo(page, 'Circuits');
  await eventually(text(page)).toMatch(/Overloaded[\s\S]*Running, of the limit\s+0\/100/);
  await portraits(page, 'overloaded');
  await goTo(page, 'Overview');
  await eventually(text(page, '.marks')).toContain('Shedding requests');
});

it('tails through rotation, and pauses, filters and downloads', async () => {
  const { management, page, root } = await signedIn({
    config: { logging: { 'file.max-size': '1KB', 'level.steelcap': 'OFF' } },
  });
  const log = management.logger('shop');
  const shown = async () => numbersIn((await messages(page)).join('\n'));
  await goTo(page, 'Logs');
  await eventually(text(page)).toContain('The log is empty');
  for (const n of numbers(30)) log[n % 10 ? 'info' : 'error'](`line ${n} é ${'.'.repeat(60)}`);
  await eventually(shown).toEqual(numbers(30));

  await press(page, 'Pause');
  log.info('line 31');
  await eventually(text(page, '.tally')).toMatch(/30 of 30 lines · paused, 1 new/);
  await press(page, 'Resume');
  await page.getByLabel('Lowest level').selectOption('WARN');
  await eventually(shown).toEqual([10, 20, 30]);
  await page.getByLabel('Filter lines').fill('LINE 2');
  await eventually(shown).toEqual([20]);

  const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Download')]);
  expect(readFileSync(await download.path(), 'utf8')).toBe(readFileSync(`${root}/app.log`, 'utf8'));
});

it('keeps 100,000 lines, and draws only those in view', async () => {
  const { management, page } = await signedIn({ config: { 'logging.level.steelcap': 'OFF' } });
  await goTo(page, 'Logs');
  await eventually(text(page)).toContain('The log is empty');
  for (const n of numbers(100_500)) management.logger('shop').info(`line ${n}`);
  await eventually(async () => (await messages(page)).at(-1)).toBe('line 100500');
  expect(await text(page, '.tally')()).toMatch(/^100,000 of 100,000 lines, the most/);

  await page.getByLabel('Log lines').press('Home');
  await eventually(async () => (await messages(page))[0]).toBe('line 501');
  expect((await messages(page)).length).toBeLessThan(60);
  await press(page, 'Jump to latest');
  await eventually(async () => (await messages(page)).at(-1)).toBe('line 100500');
});

it('shows names and log text as text', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const { management, page } = await signedIn({ name: markup, config: { 'info.zipkin.url': 'javascript:alert(1)' } });
  management.logger(markup).warn(markup, { markup });
  for (const view of ['Loggers', 'Logs']) {
    await goTo(page, view);
    await eventually(text(page)).toContain(markup);
    expect(await page.locator('img').count()).toBe(0);
  }
  await page.goto(`${page.url()}/${'a'.repeat(32)}`);
  await eventually(text(page)).toContain('No line matches');
  expect(await page.getByText('Open in Zipkin').count()).toBe(0);
});

it('works behind a proxy that changes the host and the prefix, and says when it is cut off', async () => {
  const { url, management } = await serve(
    { config: { 'management.endpoints.console.path': 'ops/ui' } },
    (app, { middleware }) => app.use('/inner', middleware),
  );
  management.command('pay', obey);
  let isUp = true;
  const relayed = new Set<() => void>();
  const proxy = await peer((incoming, response) => {
    if (!isUp) return void response.writeHead(503).end('<h1>No upstream</h1>');
    const outgoing = request(url + incoming.url!.replace('/public/shop', '/inner'), {
      headers: { ...incoming.headers, host: 'inner.test' },
    }).end();
    relayed.add(() => response.destroy());
    once(outgoing, 'response').then(
      ([answer]) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      () => response.destroy(),
    );
    response.on('close', () => outgoing.destroy());
  });
  const page = await openConsole(`${proxy.url}/public/shop/actuator/ops/ui/#circuits`);
  await signIn(page, { token: TOKEN });
  await eventually(text(page)).toMatch(/pay\s+Closed\s+Calls a second/);

  isUp = false;
  for (const cut of relayed) cut();
  await eventually(text(page, 'body')).toMatch(/Unreachable[\s\S]*Reconnecting…[\s\S]*from before[\s\S]*pay/);
  await screenshot(page, 'reconnecting');
  isUp = true;
  await eventually(text(page, 'body')).not.toMatch(/Unreachable|Reconnecting/);
});

it('offers only what is exposed, and is honest about what is missing, refused or revoked', async () => {
  const files = { 'application.yml': `management.security.token: ${TOKEN}` };
  const config = {
    'management.endpoints': {
      'web.exposure.include': 'console,health,loggers,circuitbreakers',
      'loggers.access': 'read-only',
    },
  };
  const { page, root, management } = await signedIn({
    files,
    config: { ...config, 'management.endpoints.web.exposure.include': undefined },
  });
  management.health('db', () => ({ status: 'DOWN', details: { error: 'No route to the database' } }));
  await eventually(text(page)).toMatch(/Heap in use\s+[\d.]+ MiB[\s\S]*db\s+Down\s+error\s+No route/);
  expect(await page.getByRole('navigation').getByRole('link').allInnerTexts()).toEqual([
    'Overview',
    'Circuits',
    'Loggers',
  ]);
  await screenshot(page, 'sparse');
  await goTo(page, 'Circuits');
  await eventually(text(page)).toContain('No commands yet');
  await goTo(page, 'Loggers');
  await press(page.getByRole('listitem', { name: 'Default' }), 'DEBUG');
  await eventually(() => page.getByRole('alert').innerText()).toBe(
    'Default was not changed. POST is not allowed here.',
  );

  await press(page, 'Switch between light and dark');
  expect(await page.evaluate('getComputedStyle(document.body).backgroundColor')).toBe('rgb(14, 18, 24)');
  write(root, { 'application.yml': 'management.security.token: another' });
  await eventually(() => page.getByRole('alert').innerText()).toContain('no longer accepted');
});
