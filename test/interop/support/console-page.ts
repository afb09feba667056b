import type { Page } from 'playwright-core';
import { expect, onTestFinished } from 'vitest';
import { launchBrowser } from './browser.js';
import { patience } from './eventually.js';

/** Opens the console. The test fails on a page error, a breach of the page's policy, a dialog or a request elsewhere. */
export async function openConsole(url: string) {
  const browser = await launchBrowser();
  const page = await browser.newPage();
  const faults: string[] = [];
  page.on(
    'console',
    (message) => /Content Security|Trusted ?(HTML|Script)/.test(message.text()) && faults.push(message.text()),
  );
  page.on('dialog', (dialog) => faults.push(`a dialog: ${dialog.message()}`));
  page.on('request', (request) => request.url().includes(new URL(url).origin) || faults.push(request.url()));
  onTestFinished(async () => {
    await browser.close();
    expect([...browser.pageErrors, ...faults]).toEqual([]);
  });
  page.setDefaultTimeout(patience.timeout);
  await page.setViewportSize({ width: 1280, height: 760 });
  await page.goto(url);
  return page;
}

export async function signIn(page: Page, given: { username: string; password: string } | { token: string }) {
  if ('token' in given) {
    await press(page, 'Bearer token');
    await page.getByLabel('Token').fill(given.token);
  } else {
    await page.getByLabel('User name').fill(given.username);
    await page.getByLabel('Password').fill(given.password);
  }
  await page.keyboard.press('Enter');
}

export const press = (within: Pick<Page, 'getByRole'>, name: string) =>
  within.getByRole('button', { name, exact: true }).click();

export const goTo = (page: Page, view: string) => page.getByRole('link', { name: view, exact: true }).click();

/** The messages of the rows that are drawn. */
export const messages = (page: Page) => page.locator('.line .message').allTextContents();
