import type { Request, Response } from 'express';

/** From Node 24 on, V8 shares most of those classes by itself, and a hash table is the slower. */
const HELPS = Number.parseInt(process.versions.v8, 10) < 13;

/**
 * Express swaps the prototype of each request and response. From then on V8 makes a new hidden class for every property
 * that is added to either, and no inline cache in Express, in Node or here ever hits. Deleting a property turns an object
 * into a hash table, and all those share one class. The property is put back, so only the order of the keys changes.
 */
export function shareShapes(request: Request, response: Response): void {
  if (!HELPS) return;
  putBack(request, 'res');
  putBack(response, 'req');
}

function putBack<Key extends string>(object: Partial<Record<Key, unknown>>, key: Key): void {
  const value = object[key];
  if (Object.hasOwn(object, key) && Reflect.deleteProperty(object, key)) object[key] = value;
}
