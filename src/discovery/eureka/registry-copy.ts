import { type Instances, inOrder } from '../instance.js';
import type { Listed } from './records.js';

/** The registry in memory, kept so that neither a change nor a lookup has to walk it. */
export class RegistryCopy {
  readonly #byKey = new Map<string, Listed>();
  /** A name's `instances` are worked out at its first lookup after a change. */
  readonly #byName = new Map<string, { members: Set<Listed>; instances?: Instances | undefined }>();
  readonly #countByStatus = new Map<string, number>();

  constructor(private readonly onlyUp: boolean) {}

  get all(): Listed[] {
    return [...this.#byKey.values()];
  }

  get isEmpty(): boolean {
    return this.#byKey.size === 0;
  }

  /** As the server computes it, as in `DOWN_1_UP_3_`. */
  get hash(): string {
    const counts = [...this.#countByStatus].sort(([a], [b]) => (a < b ? -1 : 1));
    return counts.map(([status, count]) => `${status}_${count}_`).join('');
  }

  has(key: string): boolean {
    return this.#byKey.has(key);
  }

  instances(name: string): Instances | undefined {
    const named = this.#byName.get(name);
    if (!named) return undefined;
    named.instances ??= inOrder(
      [...named.members].flatMap(({ status, instance }) =>
        instance && (status === 'UP' || !this.onlyUp) ? instance : [],
      ),
    );
    return named.instances;
  }

  countUp(name: string): number {
    return [...(this.#byName.get(name)?.members ?? [])].filter(({ status }) => status === 'UP').length;
  }

  apply(listed: Listed): void {
    this.remove(listed.key);
    if (listed.isDeleted) return;
    this.#byKey.set(listed.key, listed);
    this.#count(listed.status, 1);
    for (const name of listed.names) {
      this.#byName.set(name, { members: (this.#byName.get(name)?.members ?? new Set<Listed>()).add(listed) });
    }
  }

  remove(key: string): void {
    const listed = this.#byKey.get(key);
    if (!listed) return;
    this.#byKey.delete(key);
    this.#count(listed.status, -1);
    for (const name of listed.names) {
      const members = this.#byName.get(name)?.members;
      members?.delete(listed);
      if (members?.size) this.#byName.set(name, { members });
      else this.#byName.delete(name);
    }
  }

  #count(status: string, change: number): void {
    const count = (this.#countByStatus.get(status) ?? 0) + change;
    if (count > 0) this.#countByStatus.set(status, count);
    else this.#countByStatus.delete(status);
  }
}
