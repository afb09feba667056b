import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ['test/interop/**'],
          // The default leaves a core free, which on two cores doubles the time.
          maxWorkers: '100%',
          sequence: { groupOrder: 1 },
          testTimeout: 90_000,
          restoreMocks: true,
          unstubEnvs: true,
        },
      },
      {
        test: {
          name: 'interop',
          include: ['test/interop/**/*.test.ts'],
          // Each file starts JVMs and a browser, so they take turns.
          fileParallelism: false,
          sequence: { groupOrder: 2 },
          testTimeout: 120_000,
          hookTimeout: 600_000,
        },
      },
    ],
  },
});
