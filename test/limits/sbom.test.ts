import { basename, dirname } from 'node:path';
import { expect, test, vi } from 'vitest';
import { describeInstalled } from '../../src/diagnostics/sbom.js';
import { numbers } from '../support/logs.js';

const disk = vi.hoisted(() => ({ dependenciesOf: (_name: string): string[] => [] }));

// Ten thousand real folders would take seconds to write.
vi.mock('node:fs/promises', () => ({
  realpath: async (path: string) => path,
  async readFile(path: string) {
    const name = basename(dirname(path));
    const dependencies = Object.fromEntries(disk.dependenciesOf(name).map((each) => [each, '*']));
    return Buffer.from(JSON.stringify({ name, dependencies }));
  },
}));

const packages = (count: number) => numbers(count).map((n) => `p${n}`);

test('10,000 packages are listed, the application among them', async () => {
  disk.dependenciesOf = (name) => (name === 'shop' ? packages(10_001) : []);
  expect(((await describeInstalled('/shop', 'shop')) as any).components).toHaveLength(9999);
});

test.each([
  [149, 149, undefined],
  [150, 1, 'incomplete'],
])('of %i ways to a package, the tree shows %i', async (ways, shown, aggregate) => {
  disk.dependenciesOf = (name) => (name === 'shop' ? packages(ways) : name === 'shared' ? [] : ['shared']);
  const { dependencies, compositions }: any = await describeInstalled('/shop', 'shop');
  const users = dependencies.filter(({ dependsOn }: any) => dependsOn.includes('pkg:npm/shared@0.0.0'));
  expect([users.length, compositions?.[0].aggregate]).toEqual([shown, aggregate]);
});
