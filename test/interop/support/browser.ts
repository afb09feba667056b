import { chromium, type Page } from 'playwright-core';
import { outputPath } from './output.js';
import { findTool } from './tools.js';

export interface Browser {
  newPage(): Promise<Page>;
  /** Uncaught exceptions from every page. In Admin, one usually means a blank panel. */
  pageErrors: Error[];
  close(): Promise<void>;
}

/** Launches a headless Chromium that can reach only 127.0.0.1. */
export async function launchBrowser(): Promise<Browser> {
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM || findTool('chromium'),
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-quic',
      '--disable-sync',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  });
  const pageErrors: Error[] = [];
  // A context for each page, because Admin's event streams would use up a shared one's six connections.
  async function newPage(): Promise<Page> {
    // Admin translates its pages, and the tests find controls by their English labels.
    const context = await browser.newContext({ locale: 'en-US', viewport: { width: 1600, height: 900 } });
    context.on('weberror', (event) => pageErrors.push(event.error()));
    return context.newPage();
  }
  return { newPage, pageErrors, close: () => browser.close() };
}

export async function screenshot(page: Page, name: string): Promise<void> {
  await page.screenshot({ path: outputPath(`${name}.png`), animations: 'disabled' });
}
