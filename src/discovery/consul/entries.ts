import { type Instances, inOrder, urlOfListed } from '../instance.js';

/** An element of `health/service/{name}`. */
interface Entry {
  readonly Node?: { readonly Address?: string };
  readonly Service?: {
    readonly ID?: string;
    readonly Address?: string;
    readonly Port?: number;
    readonly Tags?: readonly string[] | null;
    readonly Meta?: Readonly<Record<string, string>> | null;
  };
  readonly Checks?: readonly { readonly Status?: string }[] | null;
}

/** The instances with no failing check. Undefined if none at all is listed. */
export function readEntries(service: string, body: unknown): Instances | undefined {
  if (!Array.isArray(body)) throw new Error('the answer is not a list of instances');
  if (body.length === 0) return undefined;
  const instances = (body as Entry[]).flatMap(({ Node, Service = {}, Checks }) => {
    if (Checks?.some(({ Status }) => Status === 'critical')) return [];
    // Tags held the metadata before Consul had any, and older clients still write them so.
    const fromTags = (Service.Tags ?? []).map((tag) => /^([^=]*)=(.*)$/s.exec(tag)?.slice(1) ?? [tag, tag]);
    const metadata: Record<string, string> = { ...Object.fromEntries(fromTags), ...Service.Meta };
    const url = urlOfListed(/^true$/i.test(metadata.secure ?? ''), Service.Address || Node?.Address, Service.Port);
    return url ? { id: String(Service.ID), service, url, metadata } : [];
  });
  return inOrder(instances);
}
