/** A number of permits, with no waiting. */
export class Semaphore {
  limit = 0;
  taken = 0;

  tryTake(): boolean {
    if (this.taken >= this.limit) return false;
    this.taken++;
    return true;
  }

  give(): void {
    this.taken--;
  }
}
