import { relaxed, squashed } from '../config/keys.js';
import { SettingsError } from '../config/settings-error.js';
import { boolean, url as urlType } from '../config/value-types.js';
import { withoutSlash } from '../support/http-url.js';
import type { Backend, Host } from './backend.js';
import { type Instances, inOrder, type ServiceInstance, urlOfListed } from './instance.js';
import { staticSettings } from './settings.js';

/** `orders`, `orders.0` and `orders.0.uri`; or Steeltoe's `0.host`, where one of the fields names the service. */
const KEY = /^(?:(\d+)\.(.+)|(.+?)(?:\.(\d+)(?:\.(.+))?)?)$/;

/** The services that the settings list. It follows their file. */
export function staticList({ settings }: Host): Backend {
  const read = () => servicesIn(settings.read(staticSettings).instances);
  let services = read();
  settings.onChange(() => {
    services = read();
  });
  return {
    name: 'the static list',
    services: async () => [...services.values()].flatMap(([first]) => first?.service ?? []).sort(),
    // The environment cannot spell a dash, so names are compared as keys are.
    instances: async (service) => services.get(squashed(service)),
    ready: async () => {},
  };
}

function servicesIn(values: ReadonlyMap<string, string>): Map<string, Instances> {
  const entries = new Map<string, Map<string, string>>();
  // The strongest come first, and must be written last.
  for (const [key, value] of [...values].reverse()) {
    const [, number, ownField, service, index, field = ownField ?? 'uri'] = KEY.exec(key) ?? [];
    const items = index === undefined && service ? value.split(',') : [value];
    for (const [position, item] of items.entries()) {
      const place = service ? `${service}[${index ?? position}]` : `[${number}]`;
      const fields = entries.get(place) ?? new Map(service ? [['serviceid', service]] : []);
      entries.set(place, fields.set(/^metadata\./i.test(field) ? field : relaxed(field), item.trim()));
    }
  }
  const services = new Map<string, ServiceInstance[]>();
  for (const instance of [...entries].map((entry) => instanceOf(...entry))) {
    const name = squashed(instance.service);
    services
      .set(name, services.get(name) ?? [])
      .get(name)
      ?.push(instance);
  }
  return new Map([...services].map(([name, instances]) => [name, inOrder(instances)]));
}

function instanceOf(place: string, fields: ReadonlyMap<string, string>): ServiceInstance {
  const isSecure = boolean.parse(fields.get('secure') ?? fields.get('issecure') ?? '') === true;
  const uri = fields.get('uri');
  const url = uri === undefined ? urlOfListed(isSecure, fields.get('host'), fields.get('port')) : urlType.parse(uri);
  const service = fields.get('serviceid')?.toLowerCase();
  if (!service) throw new SettingsError(`The static instance ${place} has no serviceId`);
  if (!url || /[@?#]/.test(url)) {
    throw new SettingsError(
      `The static instance ${place} needs an http or https uri with no credentials or query, or a host and a port`,
    );
  }
  const metadata = [...fields].flatMap(([field, value]) => {
    const [, key] = /^metadata\.(.+)/i.exec(field) ?? [];
    return key ? [[key, value]] : [];
  });
  return {
    id: fields.get('instanceid') ?? url,
    service,
    url: withoutSlash(url),
    metadata: Object.fromEntries(metadata),
  };
}
