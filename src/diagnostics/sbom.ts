import { readFile, realpath } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { decode } from '../config/formats/decode.js';

const MAX_PACKAGES = 10_000;
/** Admin makes a node for every path from the root, and its filter freezes the page when there are thousands. */
const MAX_PATHS = 300;

type Graph = ReadonlyMap<string, readonly string[]>;

interface Package {
  readonly name?: string;
  readonly version?: string;
  readonly description?: string;
  readonly license?: unknown;
  readonly dependencies?: object;
  readonly optionalDependencies?: object;
  readonly peerDependencies?: object;
}

/** A CycloneDX list of what is installed for production, found as Node would resolve it. */
export async function describeInstalled(root: string, appName: string): Promise<object> {
  const components = new Map<string, object>();
  const dependencies = new Map<string, string[]>();

  const visit = async (folder: string, found: Package, above: readonly string[]): Promise<string> => {
    const { name = appName, version = '0.0.0', description, license } = found;
    // Admin labels its tree with the references, so unlike a package URL they are not percent-encoded.
    const ref = `pkg:npm/${name}@${version}`;
    const purl = `pkg:npm/${name.replace('@', '%40')}@${encodeURIComponent(version)}`;
    if (components.has(ref) || components.size >= MAX_PACKAGES) return ref;
    const [, group, bare] = /^(?:(@[^/]+)\/)?(.*)$/s.exec(name) ?? [];
    const licenses = typeof license === 'string' ? [{ license: { name: license } }] : [];
    const type = above.length === 0 ? 'application' : 'library';
    components.set(ref, { type, 'bom-ref': ref, purl, group, name: bare, version, description, licenses });

    const dependsOn: string[] = [];
    dependencies.set(ref, dependsOn);
    for (const wanted of Object.keys({
      ...found.dependencies,
      ...found.optionalDependencies,
      ...found.peerDependencies,
    })) {
      const installed = await resolvePackage(wanted, folder);
      const child = installed && (await visit(installed.folder, installed.found, [...above, ref]));
      // Admin 3.5 draws the tree with no check for circles.
      if (child && child !== ref && !above.includes(child) && components.has(child)) dependsOn.push(child);
    }
    return ref;
  };

  const top = await visit(root, (await readPackage(root)) ?? {}, []);
  const graph = countPaths(dependencies, top) > MAX_PATHS ? withoutRepeats(dependencies, top) : dependencies;
  const shortened = [...graph].filter(([ref, kept]) => kept.length !== dependencies.get(ref)?.length);
  const [component, ...libraries] = components.values();
  return {
    bomFormat: 'CycloneDX',
    specVersion: '1.5',
    version: 1,
    metadata: { component },
    components: libraries,
    dependencies: [...graph].map(([ref, dependsOn]) => ({ ref, dependsOn })),
    ...(shortened.length > 0 && {
      compositions: [{ aggregate: 'incomplete', dependencies: shortened.map(([ref]) => ref) }],
    }),
  };
}

function countPaths(graph: Graph, from: string, counted = new Map<string, number>()): number {
  const count =
    counted.get(from) ?? (graph.get(from) ?? []).reduce((sum, child) => sum + countPaths(graph, child, counted), 1);
  counted.set(from, count);
  return count;
}

/** Keeps each package only where it is nearest to the top. */
function withoutRepeats(graph: Graph, top: string): Graph {
  const tree = new Map<string, string[]>([[top, []]]);
  // The loop also reaches the entries that it adds, so it goes breadth first.
  for (const [ref, kept] of tree) {
    for (const child of graph.get(ref) ?? []) {
      if (tree.has(child)) continue;
      kept.push(child);
      tree.set(child, []);
    }
  }
  return tree;
}

async function resolvePackage(name: string, from: string): Promise<{ folder: string; found: Package } | undefined> {
  const folder = join(from, 'node_modules', name);
  const found = await readPackage(folder);
  if (found) return { folder: await realpath(folder), found: { name, ...found } };
  return from === dirname(from) ? undefined : resolvePackage(name, dirname(from));
}

async function readPackage(folder: string): Promise<Package | undefined> {
  try {
    return JSON.parse(decode(await readFile(join(folder, 'package.json'))).text);
  } catch {
    return undefined;
  }
}
