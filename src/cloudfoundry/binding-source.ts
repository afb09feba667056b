import { relaxed } from '../config/keys.js';
import { SettingsError } from '../config/settings-error.js';
import type { Snapshot } from '../config/snapshot.js';
import { objectSource, Source } from '../config/source.js';
import { withoutSlash } from '../http-url.js';
import { type Binding, jsonObjectIn, matches, onlyOne, readBindings } from './bindings.js';

const NAME = 'service bindings';
const SSO_KINDS = ['p-identity', 'sso', 'oauth2'];

/**
 * The platform's description of the application and its services, as settings under Spring's `vcap` names, with the
 * settings that a binding implies. Undefined off a platform.
 *
 * @param others The weaker sources, which may say which binding to use.
 */
export function bindingSource(env: NodeJS.ProcessEnv, others: Snapshot): Source | undefined {
  const bindings = readBindings(env);
  const services = Object.fromEntries(bindings.map((binding) => [binding.name, binding]));
  const vcap = { application: jsonObjectIn('VCAP_APPLICATION', env.VCAP_APPLICATION), services };
  const { entries } = objectSource(NAME, {
    vcap,
    ...singleSignOn(bindings, others.get('management.security.jwt.binding')),
  });
  // A generated password may hold anything, and is never a placeholder.
  const literal = entries.map((entry) => ({ ...entry, value: entry.value.replaceAll('${', () => '\\${') }));
  return entries.length > 0 ? new Source(NAME, literal) : undefined;
}

function singleSignOn(bindings: readonly Binding[], chosen: string | undefined): object {
  if (chosen === 'none') return {};
  const offersIt = (binding: Binding): boolean =>
    chosen
      ? matches(binding, { name: chosen })
      : [binding.label, ...binding.tags].some((kind) => SSO_KINDS.includes(kind));
  const binding = onlyOne(bindings.filter(offersIt), 'single sign-on', 'name one in management.security.jwt.binding');
  if (!binding && chosen)
    throw new SettingsError(`management.security.jwt.binding is ${chosen}, but no service binding has that name`);
  if (!binding) return {};

  const credential = (name: string): string | undefined => {
    const value = Object.entries(binding.credentials).find(([key]) => relaxed(key) === relaxed(name))?.[1];
    return typeof value === 'string' ? value : undefined;
  };
  const uaa = credential('auth_domain') && withoutSlash(credential('auth_domain') ?? '');
  const issuer = credential('issuer-uri') ?? (uaa && `${uaa}/oauth/token`);
  const id = credential('client-id');
  return {
    'management.security.jwt': issuer && {
      'issuer-uri': issuer,
      audiences: id,
      'jwk-set-uri': uaa && `${uaa}/token_keys`,
    },
    'spring.security.oauth2.client.registration.sso': {
      'client-id': id,
      'client-secret': credential('client-secret'),
      'issuer-uri': issuer,
      'token-uri': credential('token-uri') ?? (uaa && `${uaa}/oauth/token`),
    },
  };
}
