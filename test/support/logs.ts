import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const numbers = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

/** The number in each `line <n>`, in order. */
export const numbersIn = (text: string) => [...text.matchAll(/line (\d+)/g)].map(([, n]) => Number(n));

/** `app.log` with its rotated copies before it. */
export function wholeLog(root: string) {
  const copies = readdirSync(root).filter((name) => /^app\.log\.\d/.test(name));
  const inOrder = [...copies.sort((a, b) => a.localeCompare(b, 'en', { numeric: true })), 'app.log'];
  return inOrder.map((name) => readFileSync(join(root, name), 'utf8')).join('');
}

/** Follows a log as Admin's viewer does: one byte of overlap, and its position from the total. */
export function viewer(get: (headers: Record<string, string>) => PromiseLike<any>) {
  let total: number | undefined;
  const seen = {
    text: '',
    async poll() {
      const range = total === undefined ? 'bytes=-307200' : `bytes=${total - 1}-`;
      const { status, text, headers } = await get({ range, 'x-requested-with': 'XMLHttpRequest' });
      if (status !== 206) throw new Error(`The viewer got ${status}, and would stop`);
      seen.text += total === undefined ? text : text.slice(1);
      total = Number(headers['content-range'].split('/')[1]);
      return numbersIn(seen.text);
    },
  };
  return seen;
}
