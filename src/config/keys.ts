const DOTTED = /^[a-z\d*-]+(?:\.[a-z\d*-]+)*$/i;

/** Splits a key at `.`, `:` and `__`. A bracketed part, as in `list[0]` or `map[a.b]`, is a segment too. */
export function segmentsOf(key: string): string[] {
  return key.split(/__|[.:[\]]/).filter((segment) => segment.trim() !== '');
}

/** The form in which keys are compared: without case, `-` or `_`, and with dots between segments. */
export function canonical(key: string): string {
  // Start-up asks this of every declared key several times, and those need no splitting.
  return DOTTED.test(key) ? relaxed(key) : segmentsOf(key).map(relaxed).join('.');
}

/** A key without its segment boundaries, because `A_B_C` in the environment can mean `a.b.c` or `a.b-c`. */
export function squashed(key: string): string {
  return key.toLowerCase().replace(/[-_\s.:[\]]/g, '');
}

/** Splits `list[1]`, `list.1`, `LIST_1` or `LIST_1_` into the list's key and the index. */
export function itemOf(key: string): { list: string; index: number } | undefined {
  const [, list, index] = /^(.*?)[.:_[]+(\d+)[\]_]?$/.exec(key) ?? [];
  return list === undefined ? undefined : { list, index: Number(index) };
}

export function relaxed(word: string): string {
  return word.toLowerCase().replace(/[-_\s]/g, '');
}

/** The number of single-character edits that turn one text into the other. */
export function distance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = (above[j] as number) + (a[i] === b[j] ? 0 : 1);
      row.push(Math.min(replace, (above[j + 1] as number) + 1, (row[j] as number) + 1));
    }
    above = row;
  }
  return above[b.length] as number;
}
