import { generateKeyPairSync } from 'node:crypto';
import { SignJWT } from 'jose';
import { peer } from './service.js';

export function keyPair(kid: string) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return {
    kid,
    privateKey,
    jwk: { ...publicKey.export({ format: 'jwk' }), kid },
    pem: publicKey.export({ type: 'spki', format: 'pem' }) as string,
  };
}

export function sign(key: { kid: string; privateKey: any }, claims: object, alg = 'ES256') {
  const now = Math.floor(Date.now() / 1000);
  return new SignJWT({ aud: 'shop', sub: 'user-1', exp: now + 86_400, ...claims })
    .setProtectedHeader({ alg, kid: key.kid })
    .sign(key.privateKey);
}

/** A stand-in issuer with discovery, keys at any other GET, and tokens at any POST. */
export async function issuer() {
  const key = keyPair('first');
  const state = { keys: [key.jwk] as object[], isUp: true, issued: 0 };
  const server = await peer(({ method, url }, response) => {
    const discovery = { issuer: server.url, jwks_uri: `${server.url}/keys`, token_endpoint: `${server.url}/token` };
    if (!state.isUp) response.writeHead(500).end();
    else if (method === 'POST')
      response.end(JSON.stringify({ access_token: `token-${++state.issued}`, expires_in: 100 }));
    else response.end(JSON.stringify(url!.includes('well-known') ? discovery : { keys: state.keys }));
  });
  return {
    ...server,
    key,
    state,
    config: { 'management.security.jwt': { 'issuer-uri': server.url, audiences: 'shop' } },
    token: (claims = {}, signer = key) => sign(signer, { iss: server.url, ...claims }),
    fetches: () => server.requests.filter(({ url }) => url === '/keys').length,
  };
}

/** A stand-in for the Cloud Controller. A token is its own verdict. */
export function cloudController() {
  const answers: Record<string, [number, string]> = {
    developer: [200, '{"read_basic_data":true,"read_sensitive_data":true}'],
    auditor: [200, '{"read_basic_data":true,"read_sensitive_data":false}'],
    outsider: [200, '{"read_basic_data":false,"read_sensitive_data":true}'],
    forbidden: [403, '{}'],
    outage: [500, '{}'],
    garbled: [200, '<html>'],
  };
  return peer(({ url, headers }, response) => {
    const [status, body] = (url === '/v2/apps/app-1/permissions' &&
      answers[headers.authorization!.replace('bearer ', '')]) || [401, '{}'];
    response.writeHead(status).end(body);
  });
}
