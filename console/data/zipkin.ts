import type { Client } from './client.js';

interface ConfigProps {
  readonly contexts: Record<
    string,
    { readonly beans: Record<string, { readonly properties: Record<string, unknown> }> }
  >;
}

/** Where a browser finds Zipkin: as `info.zipkin.url` says, else at the host that spans are sent to. */
export async function findZipkin(client: Client): Promise<string | undefined> {
  const get = async <Body>(id: string) => (client.has(id) ? client.get<Body>(id).catch(() => undefined) : undefined);
  const given = (await get<{ zipkin?: { url?: string } }>('info'))?.zipkin?.url;
  const beans = given
    ? []
    : Object.values((await get<ConfigProps>('configprops'))?.contexts ?? {}).flatMap((context) =>
        Object.values(context.beans),
      );
  const endpoint = beans.map(({ properties }) => properties['zipkin.tracing.endpoint']).find(Boolean);
  const url = String(given ?? endpoint)
    .replace(/\/\/[^/]*@/, '//')
    .replace(/(\/api\/v2\/spans|\/zipkin)?\/?$/, '');
  return /^https?:\/\//.test(url) ? `${url}/zipkin` : undefined;
}
