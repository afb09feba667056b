import { writeFileSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import { expect, it, onTestFinished } from 'vitest';
import { launchBrowser, screenshot } from './support/browser.js';
import { eventually } from './support/eventually.js';
import { outputPath } from './support/output.js';
import { startSample } from './support/sample.js';

it("opens a CPU profile in Chromium's DevTools, which lists its functions", async () => {
  const sample = await startSample({});
  onTestFinished(sample.stop);
  const response = await sample.actuator('cpuprofile?seconds=2');
  const file = outputPath(/filename="(.+)"/.exec(response.headers.get('content-disposition')!)![1]!);
  const profile = await response.text();
  writeFileSync(file, profile);

  const browser = await launchBrowser();
  onTestFinished(browser.close);
  const page = await browser.newPage();
  await page.goto('devtools://devtools/bundled/js_app.html?panel=timeline');
  await page.locator('input[type=file]').setInputFiles(file);
  // Not a click, because a first-time tip about shortcuts may cover the tab.
  await page.getByRole('tab', { name: 'Bottom-up' }).dispatchEvent('mousedown');

  // Names such as "(idle)" are V8's own, and would be there with no code profiled at all.
  const { nodes }: Profiler.Profile = JSON.parse(profile);
  const functions = nodes.map(({ callFrame }) => callFrame.functionName).filter((name) => /^\w/.test(name));
  await eventually(() => page.locator('.activity-name').allTextContents()).toContainEqual(expect.toBeOneOf(functions));
  await screenshot(page, 'cpuprofile');
  expect(browser.pageErrors).toEqual([]);
});
