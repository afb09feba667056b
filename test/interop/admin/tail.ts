import { beforeAll, describe, expect, it } from 'vitest';
import winston from 'winston';
import DailyRotateFile from 'winston-daily-rotate-file';
import { interceptPolls, openLogViewer } from '../support/admin-pages.js';
import { type Browser, launchBrowser, screenshot } from '../support/browser.js';
import { patience } from '../support/eventually.js';
import { adminVersions, type Peer, sharedAdmin } from '../support/peers.js';
import { type LogSetup, startNumberedLog } from './numbered-log.js';

const MAX_SIZE = 1024;
const ownFile = { 'logging.file.name': 'app.log', 'logging.file.max-size': `${MAX_SIZE}B` };
const json = { 'logging.format': 'json' };

const logs: (LogSetup & { name: string; linesAtStart: number })[] = [
  { name: 'text-from-empty', linesAtStart: 0, config: ownFile },
  { name: 'json-from-empty', linesAtStart: 0, config: { ...ownFile, ...json } },
  { name: 'json-from-one-line', linesAtStart: 1, config: { ...ownFile, ...json } },
  {
    name: 'winston-file',
    linesAtStart: 1,
    transport: (dirname) => new winston.transports.File({ dirname, filename: 'app.log', maxsize: MAX_SIZE }),
  },
  {
    name: 'winston-daily-rotate-file',
    linesAtStart: 0,
    config: json,
    transport: (dirname) => new DailyRotateFile({ dirname, filename: 'app-%DATE%.log', maxSize: '1k' }),
  },
];

describe.each(adminVersions)("Spring Boot Admin %s's log viewer", (version) => {
  let admin: Peer;
  let browser: Browser;

  beforeAll(async () => {
    admin = await sharedAdmin(version);
  });

  beforeAll(async () => {
    browser = await launchBrowser();
    return async () => {
      await browser.close();
      expect(browser.pageErrors).toEqual([]);
    };
  });

  it.concurrent.for(logs)('shows every line once and in order: $name', async (setup, { expect, onTestFinished }) => {
    const name = `${setup.name}-${version.replace('.', '')}`;
    const log = await startNumberedLog(name, admin.url, setup);
    onTestFinished(log.close);
    const page = await browser.newPage();
    onTestFinished(() => page.close());

    await log.write(setup.linesAtStart);
    const viewer = await openLogViewer(page, admin.url, name);
    const betweenPolls = await interceptPolls(page);

    // Admin 3.5 drops an answer that is valid JSON, as a single JSON line is.
    await betweenPolls(() => log.write(1));
    await betweenPolls(() => log.write(1));
    for (let rotation = 0; rotation < 3; rotation++) await betweenPolls(() => log.rotate(1, 1));
    await betweenPolls(() => log.rotate(3, 60));
    // A poll that finds nothing new must add nothing.
    await betweenPolls(() => log.write(0));
    await betweenPolls(() => log.write(1));

    await expect.poll(viewer.visibleLines, patience).toEqual(log.lines());
    await screenshot(page, name);
  });
});
