import { createHmac, randomBytes } from 'node:crypto';

const SEED = randomBytes(32);

/**
 * What Spring's `${random.value}`, `uuid`, `int` and `long` stand for, as in an instance's id. Each place has a value of
 * its own, which lasts as long as the process, so that a reload changes nothing.
 */
export function randomFor(key: string, place: string): string | undefined {
  const [, kind] = /^random\.(value|uuid|int|long)$/.exec(key) ?? [];
  if (!kind) return undefined;
  const bytes = createHmac('sha256', SEED).update(`${kind} ${place}`).digest();
  if (kind === 'int') return String(bytes.readInt32BE());
  if (kind === 'long') return String(bytes.readBigInt64BE());
  const hex = bytes.toString('hex', 0, 16);
  return kind === 'value' ? hex : hex.replace(/(.{8})(.{4}).(.{3}).(.{3})/, '$1-$2-4$3-8$4-');
}
