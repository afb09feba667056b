/** As Spring Cloud Stream chooses: Java's hash of the key, without its sign, modulo the count. */
export function partitionOf(key: unknown, count: number): number {
  const hash = javaHash(key);
  return hash === -(2 ** 31) ? 0 : Math.abs(hash) % count;
}

function javaHash(key: unknown): number {
  if (typeof key === 'string') {
    let hash = 0;
    for (let index = 0; index < key.length; index++) hash = (Math.imul(hash, 31) + key.charCodeAt(index)) | 0;
    return hash;
  }
  // Below zero, an Integer and a Long with the same value differ.
  if (typeof key === 'number' && Number.isSafeInteger(key) && key >= 0) return key ^ Math.floor(key / 2 ** 32);
  throw new TypeError(`A partition key must be text or a whole number from 0, but it is of type ${typeof key}`);
}
