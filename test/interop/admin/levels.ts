import { fileURLToPath } from 'node:url';
import type { Page } from 'playwright-core';
import { beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { listedApplications, openLogger, openLogViewer } from '../support/admin-pages.js';
import { type Browser, launchBrowser, screenshot } from '../support/browser.js';
import { messages } from '../support/console-page.js';
import { eventually } from '../support/eventually.js';
import { adminVersions, type Peer, sharedAdmin, startAdmin } from '../support/peers.js';
import { freePort, loopbackUrl } from '../support/ports.js';
import { startProcess } from '../support/process.js';
import { type Sample, startSample } from '../support/sample.js';
import { tracedRequest } from '../support/traced-request.js';

const bothUp = { 'fortune-service': 'UP', 'fortune-ui': 'UP' };
const asConfigured = { level: 'INFO', canReset: false };
const overridden = { level: 'DEBUG', canReset: true };

let browser: Browser;
let page: Page;

async function openBrowser() {
  browser = await launchBrowser();
  page = await browser.newPage();
  return async () => {
    await browser.close();
    expect(browser.pageErrors).toEqual([]);
  };
}

function startRegisteringSample(adminUrl: string): Promise<Sample> {
  return startSample({ SPRING_BOOT_ADMIN_CLIENT_URL: adminUrl, SPRING_BOOT_ADMIN_CLIENT_PERIOD: '1s' });
}

describe.each(adminVersions)('Spring Boot Admin %s', (version) => {
  let admin: Peer;
  let sample: Sample;
  beforeEach(openBrowser);

  beforeAll(async () => {
    admin = await sharedAdmin(version);
  });

  beforeEach(async () => {
    sample = await startRegisteringSample(admin.url);
    return sample.stop;
  });

  const pickFortune = () => tracedRequest(`${sample.serviceUrl}/fortunes/random`);

  it('lists both services as UP, and drops them when they get SIGTERM', async () => {
    await eventually(() => listedApplications(page, admin.url)).toEqual(bothUp);
    await screenshot(page, `${version}-applications`);

    await sample.stop();
    await eventually(() => listedApplications(page, admin.url)).toEqual({});
  });

  it('turns on debug lines with a click, and tails them with their trace ids', async () => {
    const logPage = await browser.newPage();
    const log = await openLogViewer(logPage, admin.url, 'fortune-service');
    const logger = await openLogger(page, admin.url, 'fortune-service', 'fortune.service.picker');
    await eventually(logger.state).toEqual(asConfigured);
    const before = await pickFortune();

    await logger.choose('DEBUG');
    await eventually(logger.state).toEqual(overridden);
    const after = await pickFortune();

    const prefix = `\\[fortune-service,${after.traceId},[0-9a-f]{16},${after.spanId},true\\]`;
    await eventually(() => log.linesWith(after.traceId)).toContainEqual(
      expect.stringMatching(`DEBUG.* ${prefix} picked a fortune`),
    );
    expect(await log.linesWith(before.traceId)).not.toContainEqual(expect.stringContaining('DEBUG'));
    await screenshot(page, `${version}-loggers`);
    await screenshot(logPage, `${version}-logfile`);
  });

  it("turns on winston's, pino's, console's and debug's lines by a click each, and tails them from memory", async () => {
    const [name, port] = [`own-loggers-${version.replace('.', '')}`, await freePort()];
    const service = await startProcess({
      name,
      command: process.execPath,
      args: [fileURLToPath(new URL('../services/own-loggers.js', import.meta.url))],
      env: {
        ...{ NAME: name, PORT: String(port), SPRING_BOOT_ADMIN_CLIENT_URL: admin.url },
        ...{ MANAGEMENT_ENDPOINTS_WEB_EXPOSURE_INCLUDE: '*', MANAGEMENT_SECURITY_ENABLED: 'false' },
      },
      ready: /listening/,
    });
    onTestFinished(service.stop);
    const logPage = await browser.newPage();
    const log = await openLogViewer(logPage, admin.url, name);
    const through = (lines: string[]) => lines.flatMap((line) => /through (\w+)/.exec(line)?.[1] ?? []);

    const categories = { winston: 'shop', pino: 'http', console: 'console', debug: 'debug.shop.db' };
    let traceId = '';
    for (const [index, category] of Object.values(categories).entries()) {
      const logger = await openLogger(page, admin.url, name, category);
      await logger.choose('DEBUG');
      await eventually(logger.state).toEqual(overridden);
      ({ traceId } = await tracedRequest(`${loopbackUrl(port)}/order`));
      await eventually(() => log.linesWith(traceId)).toContainEqual(expect.stringContaining('request completed'));
      expect(through(await log.linesWith(traceId))).toEqual(Object.keys(categories).slice(0, index + 1));
    }
    await screenshot(logPage, `${version}-own-loggers`);

    await page.goto(`${loopbackUrl(port)}/actuator/console#logs/${traceId}`);
    await eventually(async () => through(await messages(page))).toEqual(Object.keys(categories));
    await screenshot(page, 'console-own-loggers');
  });

  it.each(['fortune.service.picker', 'Default'])('stops the debug lines when %s is reset', async (name) => {
    const logger = await openLogger(page, admin.url, 'fortune-service', name);
    await logger.choose('DEBUG');
    await eventually(logger.state).toEqual(overridden);

    await logger.reset();
    await eventually(logger.state).toEqual(asConfigured);
    const silent = await pickFortune();

    // A line's absence proves something only once a later line has arrived.
    await logger.choose('DEBUG');
    await eventually(logger.state).toEqual(overridden);
    const later = await pickFortune();
    const log = await openLogViewer(page, admin.url, 'fortune-service');
    await eventually(() => log.linesWith(later.traceId)).toContainEqual(expect.stringContaining('DEBUG'));
    expect(await log.linesWith(silent.traceId)).not.toContainEqual(expect.stringContaining('DEBUG'));
  });
});

describe('an Admin server that comes and goes', () => {
  beforeEach(openBrowser);

  it('lists the sample after starting later than it, and again after a restart', async () => {
    const port = await freePort();
    const sample = await startRegisteringSample(loopbackUrl(port));
    onTestFinished(sample.stop);

    const late = await startAdmin('4.1', { port });
    onTestFinished(late.stop);
    await eventually(() => listedApplications(page, late.url)).toEqual(bothUp);

    // Admin keeps its instances in memory, so the new server knows only those that register again.
    await page.goto('about:blank');
    await late.stop();
    const restarted = await startAdmin('4.1', { port });
    onTestFinished(restarted.stop);
    await eventually(() => listedApplications(page, restarted.url)).toEqual(bothUp);
  });
});
