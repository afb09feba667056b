import { readFileSync } from 'node:fs';
import { availableParallelism, userInfo } from 'node:os';
import type { Page } from 'playwright-core';
import { beforeAll, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { detectedInstanceId, gotoView, listedApplications } from '../support/admin-pages.js';
import { type Browser, launchBrowser, screenshot } from '../support/browser.js';
import { eventually, patience } from '../support/eventually.js';
import { adminVersions, type Peer, sharedAdmin } from '../support/peers.js';
import { type Sample, startSample } from '../support/sample.js';
import { download, panel, pressAndConfirm, textOf } from './controls.js';
import { startTangledService } from './tangled-service.js';

const SERVICE = 'fortune-service';
const FORTUNES = 5;
/** What Admin draws when a figure is missing or has the wrong shape, or when a request fails. */
const NONSENSE = /NaN|undefined|Invalid date|\[object |label: |Fetching .*failed/i;

const readManifest = (folder: string) =>
  JSON.parse(readFileSync(new URL(`../../../${folder}/package.json`, import.meta.url), 'utf8'));
const manifest = readManifest('.');

describe.each(adminVersions)('Spring Boot Admin %s', (version) => {
  let admin: Peer;
  let browser: Browser;
  let page: Page;

  beforeAll(async () => {
    admin = await sharedAdmin(version);
  });

  // One page for all, because loading Admin's script into an empty cache takes longer than most of the tests.
  beforeAll(async () => {
    browser = await launchBrowser();
    page = await browser.newPage();
    return browser.close;
  });

  beforeEach(() => () => expect(browser.pageErrors.splice(0)).toEqual([]));

  const startRegisteringSample = () =>
    startSample({
      SPRING_BOOT_ADMIN_CLIENT_URL: admin.url,
      SPRING_BOOT_ADMIN_CLIENT_PERIOD: '1s',
      MANAGEMENT_ENDPOINTS_WEB_EXPOSURE_INCLUDE: '*,heapdump,shutdown',
      MANAGEMENT_ENDPOINT_ENV_SHOWVALUES: 'when-authorized',
      MANAGEMENT_ENDPOINT_ENV_POST_ENABLED: 'true',
      DATABASE_URL: 'postgres://teller:open-sesame@db.invalid/fortunes',
    });

  const open = (view: string) => gotoView(page, admin.url, SERVICE, view);
  const viewText = () => textOf(page.getByRole('main').last());
  const panelText = (title: string) => eventually(() => textOf(panel(page, title)));
  const treeNodes = () => page.getByTestId('treecontainer-svg').locator('g:has(> rect.node)');

  /** Checks the markup too, where a chart's NaN would be. */
  async function inspect(name: string): Promise<void> {
    await screenshot(page, `${version}-${name}`);
    expect(await textOf(page.locator('body'))).not.toMatch(NONSENSE);
    expect(await page.locator('#app').first().innerHTML()).not.toContain('NaN');
  }

  describe('with the sample', () => {
    let sample: Sample;

    beforeAll(async () => {
      sample = await startRegisteringSample();
      return sample.stop;
    });

    const read = async (path: string) => JSON.parse(await (await sample.actuator(path)).text());
    const metric = async (path: string): Promise<number> => (await read(`metrics/${path}`)).measurements[0].value;
    const visit = async (path: string) => (await fetch(sample.serviceUrl + path)).text();

    // Admin asks only once which metrics there are, and these have no figure at first.
    beforeAll(async () => {
      await vi.waitFor(() => Promise.all(['jvm.gc.pause', 'fortunes.told'].map(metric)), patience);
    });

    it('shows info, health, process, garbage collection, memory and cache in Details', async () => {
      const size = page.viewportSize()!;
      await page.setViewportSize({ ...size, height: 2700 });
      onTestFinished(() => page.setViewportSize(size));
      await open('details');

      await panelText('Info').toContain(`name: ${manifest.name} version: ${manifest.version}`);
      await panelText('Info').toContain(`name: Node.js version: ${process.versions.node}`);

      await page.getByRole('button', { name: 'Health Group: readiness' }).waitFor();
      // Admin 4.1 starts with the groups and the details folded.
      if (version === '4.1') {
        for (const name of ['Health Group: liveness', 'Health Group: readiness', 'Toggle diskSpace', 'Toggle oracle']) {
          await page.getByRole('button', { name }).click();
        }
      }
      await panelText('Health').toMatch(/diskSpace UP total [\d.]+ [MGT]B free [\d.]+ [MGT]B threshold 10.5 MB/);
      await panelText('Health').toContain('oracle UP mode healthy');
      await panelText('Health').toMatch(/liveness\b.* livenessState UP .*readiness\b.* readinessState UP$/);

      await panelText('Process').toContain(`PID ${sample.pid} Parent PID ${process.pid} Owner ${userInfo().username}`);
      await panelText('Process').toMatch(/Uptime 0d 0h [0-4]m \d+s Process CPU Usage (?!0%)[\d.]+% System CPU Usage/);
      await panelText('Process').toContain(`CPUs ${availableParallelism()}`);
      await panelText('Garbage').toMatch(/Count [1-9]\d* Total time spent \d\.0*[1-9]\d*s Max time spent \d\.0*[1-9]/);
      await panelText('Memory: Heap').toMatch(/Used [\d.]+ MB Size [\d.]+ MB Max [\d.]+ [MG]B/);
      await panelText('Memory: Non heap').toMatch(/Used [\d.]+ MB Size [\d.]+ MB/);
      await panelText('Cache: fortunes').toMatch(/Hits [1-9]\d* Misses [1-9]\d* Hit ratio [\d.]+% Size [1-5]/);
      expect(await viewText()).not.toContain('Threads');
      await inspect('details');
    });

    it("shows the application's own metric, and a built-in one narrowed by a tag", async () => {
      for (let request = 0; request < 3; request++) await visit('/nowhere');
      const toldBefore = await metric('fortunes.told');
      await open('metrics');
      const add = () => page.getByRole('button', { name: 'Add Metric' }).click();

      await page.locator('#metric').selectOption('http.server.requests');
      await page.getByRole('combobox').filter({ hasText: 'NOT_FOUND' }).selectOption('NOT_FOUND');
      await add();
      await panelText('http.server.requests').toMatch(/COUNT .*TOTAL_TIME .*MAX .*uri:NOT_FOUND 3( 0\.\d{1,9}){2}$/);

      await page.locator('#metric').selectOption('fortunes.told');
      await page.getByText('outcome', { exact: true }).waitFor({ state: 'hidden' });
      await add();
      const told = async () => Number((await textOf(panel(page, 'fortunes.told'))).split(' ').at(-1));
      await eventually(told).toBeGreaterThanOrEqual(toldBefore);
      expect(await told()).toBeLessThanOrEqual(await metric('fortunes.told'));
      await inspect('metrics');
    });

    it('shows the environment with its secrets masked', async () => {
      await open('env');
      await panelText('environment').toContain('DATABASE_URL environment postgres://teller:******@db.invalid/fortunes');
      await panelText('config option').toContain('basic.username config option admin');
      await panelText('config option').toContain('basic.password config option ******');
      expect(await viewText()).not.toContain(sample.credentials.password);
      await inspect('env');
    });

    it("changes a setting in the environment's editor, and resets it", async () => {
      const level = async () => (await read('loggers/fortune.service')).effectiveLevel;
      await open('env');
      await page.getByPlaceholder('Property name').fill('logging.level.fortune');
      await page.getByPlaceholder('Value').first().fill('ERROR');
      await pressAndConfirm(page, 'Update');
      await panelText('manager').toContain('logging.level.fortune set at run time ERROR');
      expect(await level()).toBe('ERROR');
      await inspect('env-editor');

      await pressAndConfirm(page, 'Reset');
      await eventually(viewText).not.toContain('set at run time');
      expect(await level()).toBe('INFO');
    });

    it('refreshes the settings', async () => {
      await open('env');
      await pressAndConfirm(page, 'Refresh context');
      await page.getByRole('button', { name: 'Context refreshed' }).waitFor();
      await inspect('refresh');
    });

    it('shows the settings in force as Configuration Properties', async () => {
      await open('configprops');
      await panelText('Exposure').toContain('management.endpoints.web.exposure.include[1] heapdump');
      await panelText('The env endpoint').toContain('management.endpoint.env.show-values when-authorized');
      await panelText('The guard').toContain('management.security.basic.password ******');
      expect(await viewText()).not.toContain(sample.credentials.password);
      expect(await viewText(), 'a setting with no name').not.toContain('. {}');
      await inspect('configprops');
    });

    it("lists the application's routes and the endpoints' in Mappings", async () => {
      await open('mappings');
      await panelText(SERVICE).toMatch(/express .*\/fortunes\/random Method GET .*actuator \/actuator\/health/);
      await panelText(SERVICE).toContain('/actuator/mode/{mode} Method POST Handler mode');
      await inspect('mappings');
    });

    it('lists a request in HTTP exchanges, without the values of its query', async () => {
      await visit('/fortunes/random?coupon=open-sesame');
      await open('httpexchanges');
      const row = page.getByRole('row').filter({ hasText: '/fortunes/random?coupon=******' });
      await eventually(() => textOf(row)).toMatch(/ 200 .*application\/json \(?\d+ B\)? [1-9]\d* ms/);
      await inspect('httpexchanges');
    });

    it('shows a write and a refused caller in the Audit log', async () => {
      await sample.actuator('mode/healthy', { method: 'POST' });
      await visit('/actuator/env');
      await open('auditevents');
      await eventually(viewText).toMatch(
        /AUTHENTICATION_FAILURE anonymous 127.0.0.1 .*? MANAGEMENT_WRITE admin 127.0.0.1/,
      );
      await page.getByRole('row').filter({ hasText: 'MANAGEMENT_WRITE' }).first().click();
      await eventually(viewText).toContain('/actuator/mode/healthy');
      await inspect('auditevents');
    });

    it('clears a cache', async () => {
      await open('caches');
      const row = page.getByRole('row').filter({ hasText: 'fortunes' });
      await row.getByRole('button', { name: 'Clear' }).click();
      await row.getByRole('button', { name: 'Cleared' }).waitFor();
      await inspect('caches');

      // Traffic refills it at once, but a cache that was never cleared misses each fortune only once.
      await eventually(async () => {
        await Promise.all(Array.from({ length: 20 }, () => visit('/fortunes/random')));
        return metric('cache.gets?tag=result:miss');
      }).toBeGreaterThan(FORTUNES);
    });

    it('lists the packages that production needs in Dependencies', async () => {
      await open('dependencies');
      const api = readManifest('node_modules/@opentelemetry/api');
      await panelText('application').toContain(`@opentelemetry api ${api.version} ${api.license} ${api.description}`);
      await panelText('application').toContain(' triple-beam ');
      expect(await viewText()).not.toContain('vitest');
      // Not inspected, because a package's description may well say "undefined" or "NaN".
      await screenshot(page, `${version}-dependencies`);
    });

    it('draws them as a tree that unfolds and can be filtered', async () => {
      await open('sbom');
      const direct = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
      await eventually(() => treeNodes().count()).toBe(1 + direct.length);
      expect(await treeNodes().allTextContents()).toContainEqual(expect.stringMatching(/^@opentelemetry\s*sdk-node/));

      await treeNodes().filter({ hasText: 'tinyglobby' }).click();
      await treeNodes().filter({ hasText: 'picomatch' }).click({ trial: true });
      await inspect('sbom');

      // A filter unfolds every path to a match, and thousands of paths lead to these packages.
      await page.getByPlaceholder('Filter').fill('opentelemetry/');
      await treeNodes().filter({ hasText: 'semantic-conventions' }).waitFor();
      expect(await treeNodes().count()).toBeLessThan(100);
    });

    it('shows the main thread, and saves the Thread dump as text', async () => {
      await open('threaddump');
      await page.getByRole('row').filter({ hasText: 'main' }).locator('rect').first().click();
      await eventually(viewText).toMatch(/Thread state (WAITING|RUNNABLE) .*Waited time [1-9]\d*/i);
      await inspect('threaddump');

      const { text } = await download(page, 'Download Thread Dump');
      expect(text).toMatch(/^"main" #0 .*Active resources:.* TCPServerWrap: 2/s);
    });

    it("saves a Heap dump that holds the application's objects", async () => {
      await open('heapdump');
      const { name, text } = await download(page, 'Download Heap Dump');
      expect(name).toMatch(new RegExp(`-${sample.pid}\\.heapsnapshot$`));
      expect(JSON.parse(text).strings).toContain('CountingCache');
      await inspect('heapdump');
    });
  });

  it('draws the tree of packages that have a circle and a trillion paths', async () => {
    const name = `tangle-${version.replace('.', '')}`;
    onTestFinished((await startTangledService(name, admin.url, 40)).close);
    await gotoView(page, admin.url, name, 'sbom');
    await eventually(() => treeNodes().count()).toBe(3);

    await page.getByPlaceholder('Filter').fill('right-39');
    await treeNodes().filter({ hasText: 'right-39' }).waitFor({ state: 'attached' });
    await inspect('sbom-tangled');
  });

  it('shuts a service down, which deregisters and exits cleanly', async () => {
    const sample = await startRegisteringSample();
    onTestFinished(sample.stop);
    const id = await detectedInstanceId(admin.url, SERVICE);
    await page.goto(`${admin.url}/applications/${SERVICE}`);
    await page.getByRole('listitem').filter({ hasText: id }).getByRole('button', { name: 'Shutdown' }).click();
    await page.getByRole('button', { name: 'OK', exact: true }).click();
    await page.getByText('Successfully shutdown').waitFor();
    await inspect('shutdown');

    await eventually(sample.exitCode).toBe(0);
    await eventually(() => listedApplications(page, admin.url)).not.toHaveProperty(SERVICE);
  });
});
