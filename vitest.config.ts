import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

/** These replace modules, so they cannot share them with other files. */
const MOCKING = ['test/limits/console.test.ts', 'test/limits/sbom.test.ts'];

/** The longest files start first, so that none is left running alone at the end. */
const LONGEST = /interop\/(admin|toolchains|install)\.test/;

class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => Number(LONGEST.test(moduleId));
    return (await super.sort(files)).sort((a, b) => rank(b) - rank(a));
  }
}

const unit = {
  // Many tests wait for a socket or a child process, so there is work for more workers than cores.
  maxWorkers: '150%',
  sequence: { groupOrder: 1 },
  testTimeout: 90_000,
  restoreMocks: true,
  unstubEnvs: true,
};

export default defineConfig({
  test: {
    sequence: { sequencer: LongestFirst },
    projects: [
      {
        test: {
          ...unit,
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/interop/**', ...MOCKING],
          // Loading the source anew for each file would take as long as the tests do.
          isolate: false,
        },
      },
      { test: { ...unit, name: 'unit-mocking', include: MOCKING } },
      {
        test: {
          name: 'interop',
          include: ['test/interop/**/*.test.ts'],
          // Each file starts JVMs or a browser, and spends much of its time waiting for them.
          maxWorkers: 2,
          sequence: { groupOrder: 2 },
          testTimeout: 180_000,
          hookTimeout: 600_000,
        },
      },
    ],
  },
});
