import {
  type Binding,
  chooseBinding,
  credentialOf,
  isOfKind,
  matches,
  readBindings,
} from '../../cloudfoundry/bindings.js';
import type { PublicSettings } from '../../config/settings.js';
import { SettingsError } from '../../config/settings-error.js';
import { decoded, hostAndPort } from '../../support/http-url.js';
import { messagingSettings, rabbitSettings } from '../settings.js';

const KINDS = ['rabbitmq', 'p.rabbitmq', 'p-rabbitmq', 'amqp'];

/** One node, in the client's terms. */
export interface Broker {
  readonly protocol: 'amqp' | 'amqps';
  readonly hostname: string;
  readonly port: number;
  readonly username: string;
  readonly password: string;
  /** Percent-encoded, as the client wants it. */
  readonly vhost: string;
}

/** The nodes to try, in turn: a service binding's if there is one, else those in the settings. */
export function brokersOf(settings: PublicSettings): Broker[] {
  const choice = {
    wanted: 'RabbitMQ',
    key: 'management.messaging.binding',
    chosen: settings.read(messagingSettings).binding,
  };
  const offers = (each: Binding): boolean => isOfKind(each, KINDS) || matches(each, { scheme: 'amqp' });
  const binding = chooseBinding(readBindings(process.env), choice, offers);
  const own = settings.read(rabbitSettings);
  const {
    host,
    port,
    addresses = [],
    username,
    password = 'guest',
    vhost,
    usesTls,
  } = { ...own, ...(binding && boundBy(binding, own)) };

  const given = addresses.length > 0 ? addresses : host ? [host.includes(':') ? `[${host}]` : host] : [];
  const source = binding ? `The service binding ${binding.name}` : 'spring.rabbitmq.addresses';
  if (given.length === 0) {
    throw new SettingsError(
      binding
        ? `${source} has no uri and no host`
        : 'Messaging needs spring.rabbitmq.host, spring.rabbitmq.addresses or a service binding',
    );
  }
  return given.map((address) => {
    const uri = address.includes('://') ? address : `${usesTls ? 'amqps' : 'amqp'}://${address}`;
    // The address is not quoted, because it may hold a password.
    if (!/^amqps?:\/\/[^/]/.test(uri) || !URL.canParse(uri))
      throw new SettingsError(`${source} has an address that is neither host:port nor an amqp URI`);
    const url = new URL(uri);
    const isSecure = url.protocol === 'amqps:';
    const plain = (text: string): string => decoded(text) ?? text;
    return {
      protocol: isSecure ? 'amqps' : 'amqp',
      hostname: hostAndPort(url).host,
      port: Number(url.port) || (addresses.length === 0 && port) || (isSecure ? 5671 : 5672),
      username: plain(url.username) || username,
      password: plain(url.password) || password,
      vhost: encodeURIComponent(plain(url.pathname.slice(1)) || vhost),
    };
  });
}

function boundBy(binding: Binding, own: { username: string; password: string | undefined; vhost: string }) {
  const bound = (name: string): string | undefined => credentialOf(binding, name);
  const { uris } = binding.credentials;
  const listed = bound('addresses') ?? bound('uri') ?? bound('url') ?? bound('amqp-uri') ?? bound('amqp-url');
  return {
    addresses:
      Array.isArray(uris) && uris.length > 0 ? uris.map(String) : listed?.split(',').map((each) => each.trim()),
    host: bound('host') ?? bound('hostname'),
    port: Number(bound('port')) || undefined,
    username: bound('username') ?? own.username,
    password: bound('password') ?? own.password,
    vhost: bound('virtual-host') ?? bound('vhost') ?? own.vhost,
  };
}
