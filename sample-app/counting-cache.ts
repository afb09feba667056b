/** A cache that counts its hits and misses, which Steelcap then shows as metrics. */
export class CountingCache<Key, Value> extends Map<Key, Value> {
  hits = 0;
  misses = 0;

  obtain(key: Key, load: () => Value): Value {
    if (this.has(key)) this.hits++;
    else {
      this.misses++;
      this.set(key, load());
    }
    return this.get(key) as Value;
  }
}
