import { type ServiceInstance, urlOfListed } from '../instance.js';

/** One instance as the registry lists it. */
export interface Listed {
  /** Its application and id. */
  readonly key: string;
  readonly app: string;
  /** What it can be looked up by: its application, and its virtual host names. All are in lower case. */
  readonly names: readonly string[];
  readonly status: string;
  readonly isDeleted: boolean;
  /** Undefined if its address is of no use. It still counts for the hash. */
  readonly instance: ServiceInstance | undefined;
}

type Json = Readonly<Record<string, unknown>>;

/** Reads the answer to a full or a delta fetch. */
export function readApplications(body: unknown): { hash: unknown; listed: Listed[] } {
  const [applications] = listOf(listOf(body)[0]?.applications);
  if (!applications) throw new Error('the answer has no applications; does the URL end in /eureka?');
  const listed = listOf(applications.application).flatMap(({ name, instance }) =>
    listOf(instance).map((each) => readInstance(String(name).toLowerCase(), each)),
  );
  return { hash: applications.apps__hashcode, listed };
}

function readInstance(app: string, json: Json): Listed {
  const id = String(json.instanceId ?? json.hostName);
  const [[port], [securePort], [given = {}]] = [listOf(json.port), listOf(json.securePort), listOf(json.metadata)];
  // `@enabled` comes as text.
  const isSecure = String(securePort?.['@enabled']) === 'true';
  const url = urlOfListed(isSecure, json.hostName, (isSecure ? securePort : port)?.$);
  const pairs = Object.entries(given).filter(([key]) => key !== '@class');
  const metadata = Object.fromEntries(pairs.map(([key, value]) => [key, String(value)]));
  const vips = [json.vipAddress, json.secureVipAddress].flatMap((vip) =>
    typeof vip === 'string' ? vip.split(',') : [],
  );
  return {
    key: `${app}\n${id}`,
    app,
    names: [...new Set([app, ...vips.map((vip) => vip.trim().toLowerCase())])],
    status: String(json.status),
    isDeleted: json.actionType === 'DELETED',
    instance: url ? { id, service: app, url, metadata } : undefined,
  };
}

/** An old server sends a list of one as the bare object, and none at all for an empty one. */
function listOf(value: unknown): Json[] {
  return [value].flat().filter((item): item is Json => typeof item === 'object' && item !== null);
}
