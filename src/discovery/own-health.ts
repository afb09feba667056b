import type { Host } from './backend.js';

/**
 * The names of the checks that fail. Those on the registry itself are left out: a service that went down because
 * another had would take the whole fleet with it, and two that watch each other would never come up.
 */
export async function failingChecks(host: Host, exclude: readonly string[]): Promise<string[]> {
  const { components } = await host.checkHealth({ exclude });
  return Object.entries(components)
    .filter(([, { status }]) => ['DOWN', 'OUT_OF_SERVICE'].includes(status))
    .map(([name]) => name);
}
