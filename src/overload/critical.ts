/** Returns the test for requests that are at or below one of these routes. As in Express, case does not matter. */
export function criticalTest(routes: readonly string[]): (method: string, path: string) => boolean {
  if (routes.length === 0) return () => false;
  const patterns = routes.map((route) => {
    const [, method = '\\S+', path = ''] = /^(?:(\w+) +)?(.*)$/.exec(route) ?? [];
    const segments = path.split('/').filter((segment) => segment !== '' && segment !== '**');
    const below = segments.map((each) => (/^[:*{]/.test(each) ? '/[^/]+' : `/${each.replace(/\W/g, '\\$&')}`));
    return `${/^get$/i.test(method) ? '(?:GET|HEAD)' : method} ${below.join('')}`;
  });
  const pattern = new RegExp(`^(?:${patterns.join('|')})(?:/|$)`, 'i');
  return (method, path) => pattern.test(`${method} ${path}`);
}
