/**
 * The wait that an HTTP answer asks for, in milliseconds. It takes the answer itself, as `fetch`, undici, axios, got
 * or Node give it, or an error that carries one.
 */
export function retryAfterIn(carrier: unknown, date: number): number | undefined {
  const { headers, response } = Object(carrier);
  const all = Object(response?.headers ?? headers);
  const value = String(
    typeof all.get === 'function' ? all.get('retry-after') : (all['retry-after'] ?? all['Retry-After']),
  ).trim();
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * 1000;
  // Each of HTTP's three date forms starts with the day's name and is in GMT, though the oldest does not say so.
  const until = /^[a-z]{3}/i.test(value) ? Date.parse(value.replace(/( GMT)?$/, ' GMT')) : Number.NaN;
  return Number.isNaN(until) ? undefined : Math.max(0, until - date);
}
