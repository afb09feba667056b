import { readFile } from 'node:fs/promises';
import type { Locator, Page } from 'playwright-core';

/** A part of a page as one line, so that a label and its value can be matched together. */
export async function textOf(part: Locator): Promise<string> {
  return (await part.innerText()).replace(/\s+/g, ' ').trim();
}

/** The panel whose heading starts with `title`. */
export function panel(page: Page, title: string): Locator {
  const heading = page.getByRole('heading', { level: 3, name: new RegExp(`^${title}`) });
  return heading.locator('xpath=ancestor::header[1]/..');
}

/** Presses one of the buttons that turn into "Confirm". */
export async function pressAndConfirm(page: Page, name: string): Promise<void> {
  await page.getByRole('button', { name, exact: true }).click();
  await page.getByRole('button', { name: 'Confirm' }).click();
}

/** Presses a button and returns the file that it saves. */
export async function download(page: Page, button: string): Promise<{ name: string; text: string }> {
  const [file] = await Promise.all([page.waitForEvent('download'), page.getByRole('button', { name: button }).click()]);
  return { name: file.suggestedFilename(), text: await readFile(await file.path(), 'utf8') };
}
