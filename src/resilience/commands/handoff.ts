/** Passes items from a writer to a reader with no buffer: the writer waits until the reader asks for the next. */
export class Handoff<Item> {
  #offer: { item: Item; taken: () => void } | undefined;
  #ending: { failed: boolean; error?: unknown } | undefined;
  #wakeReader: (() => void) | undefined;

  put(item: Item): Promise<void> {
    return new Promise((taken) => {
      this.#offer = { item, taken };
      this.#wakeReader?.();
    });
  }

  readonly end = (): void => this.#close({ failed: false });

  readonly fail = (error: unknown): void => this.#close({ failed: true, error });

  async *items(): AsyncGenerator<Item> {
    while (!this.#ending) {
      const offer = this.#offer;
      if (offer) {
        yield offer.item;
        this.#offer = undefined;
        offer.taken();
      } else {
        await new Promise<void>((wake) => {
          this.#wakeReader = wake;
        });
      }
    }
    if (this.#ending.failed) throw this.#ending.error;
  }

  #close(ending: { failed: boolean; error?: unknown }): void {
    this.#ending ??= ending;
    this.#offer?.taken();
    this.#wakeReader?.();
  }
}
