/** The last `capacity` items that were added. */
export class Ring<Item> {
  readonly #items: Item[] = [];
  #next = 0;

  constructor(private readonly capacity: number) {}

  add(item: Item): void {
    this.#items[this.#next] = item;
    this.#next = (this.#next + 1) % this.capacity;
  }

  /** Oldest first. */
  toArray(): Item[] {
    return [...this.#items.slice(this.#next), ...this.#items.slice(0, this.#next)];
  }
}
