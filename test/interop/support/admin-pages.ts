import type { Page, Route } from 'playwright-core';
import { expect, vi } from 'vitest';
import { patience } from './eventually.js';

const LOGFILE = '**/actuator/logfile';

/** Loads Admin's list of applications and returns the status shown beside each name. */
export async function listedApplications(page: Page, adminUrl: string): Promise<Record<string, string>> {
  // The page says "No applications registered" for a moment on every load, so believe it only if Admin agrees.
  const isEmpty = (await fetchInstances(adminUrl)).length === 0;
  await page.goto(`${adminUrl}/applications`);
  const headings = page.getByRole('heading').filter({ has: page.getByRole('status') });
  const loaded = isEmpty ? headings.or(page.getByText('No applications registered')) : headings;
  await loaded.first().waitFor({ timeout: 10_000 });
  const rows = (await headings.allInnerTexts()).map((text) => text.trim().split(/\s+/));
  return Object.fromEntries(rows.map(([status, name]) => [name, status]));
}

/** Opens the Loggers view of an application's only instance, filtered to one logger, and returns its controls. */
export async function openLogger(page: Page, adminUrl: string, application: string, logger: string) {
  await openView(page, adminUrl, application, 'Logging', 'Loggers');
  await page.getByRole('combobox', { name: 'Filter' }).fill(logger);
  // Admin offers any name typed into the filter as a "new" logger; that row must not pass for a listed one.
  const row = page.getByRole('row').filter({ has: page.getByRole('cell', { name: logger, exact: true }) });
  const button = (name: string) => row.getByRole('button', { name, exact: true });
  return {
    choose: (level: string) => button(level).click(),
    reset: () => button('Unset').click(),
    state: async () => ({
      level: await row.locator('button.is-active').innerText(),
      canReset: await button('Unset').isEnabled(),
    }),
  };
}

/** Opens the Logfile view of an application's only instance, which from then on follows the file. */
export async function openLogViewer(page: Page, adminUrl: string, application: string) {
  // Waits for an answer rather than a row, because Admin 3.5 draws none for an empty log.
  await Promise.all([
    page.waitForResponse(LOGFILE, { timeout: 2 * patience.timeout }),
    openView(page, adminUrl, application, 'Logging', 'Logfile'),
  ]);
  const lines = page.locator('.log-viewer pre');
  return {
    linesWith: (text: string) => lines.filter({ hasText: text }).allTextContents(),
    // Admin 3.5 ends every answer with an empty row, and the tail starts with a row that holds a zero-width space.
    visibleLines: async () => (await lines.allTextContents()).filter((line) => !/^\u200b?$/.test(line)),
  };
}

/** Returns a function that holds the log viewer's next poll back while `work` runs, so that one answer has it all. */
export async function interceptPolls(page: Page): Promise<(work: () => Promise<unknown>) => Promise<void>> {
  const waiting: ((poll: Route) => void)[] = [];
  await page.route(LOGFILE, (poll) => {
    const hold = waiting.shift();
    return hold ? hold(poll) : poll.continue();
  });
  return async (work) => {
    const poll = await new Promise<Route>((resolve) => waiting.push(resolve));
    await work();
    await poll.continue();
  };
}

/** Goes straight to a view of an application's only instance, and checks that Admin's menu offers it. */
export async function gotoView(page: Page, adminUrl: string, application: string, view: string): Promise<void> {
  const path = `/instances/${await detectedInstanceId(adminUrl, application)}/${view}`;
  await page.goto(adminUrl + path);
  await page.getByRole('complementary').locator(`a[href="${path}"]`).last().waitFor();
}

async function openView(page: Page, adminUrl: string, application: string, group: string, view: string) {
  const id = await detectedInstanceId(adminUrl, application);
  await page.goto(`${adminUrl}/applications/${application}`);
  await page.getByText(id).click();
  const sidebar = page.getByRole('complementary');
  await sidebar.getByRole('link', { name: group }).click();
  await sidebar.getByRole('link', { name: view, exact: true }).click();
}

// A page can miss an update that comes between its first load and its event stream, so let detection finish first.
export function detectedInstanceId(adminUrl: string, application: string): Promise<string> {
  return vi.waitFor(async () => {
    const instances = (await fetchInstances(adminUrl)).filter(({ registration }) => registration.name === application);
    expect(instances, `instances of ${application}`).toHaveLength(1);
    expect(instances[0]!.endpoints.length, 'endpoints detected, counting health').toBeGreaterThan(1);
    return instances[0]!.id;
  }, patience);
}

async function fetchInstances(adminUrl: string) {
  const response = await fetch(`${adminUrl}/instances`, { headers: { accept: 'application/json' } });
  return (await response.json()) as { id: string; registration: { name: string }; endpoints: unknown[] }[];
}
