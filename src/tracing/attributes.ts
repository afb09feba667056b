import type { Attributes } from '@opentelemetry/api';

const AUTHORITY = /^(?:\[([\da-f:.]+)]|([\w.-]{1,255}))(?::(\d{1,5}))?$/i;

/** The server's address and port, as OpenTelemetry's conventions for HTTP have them. */
export function serverAttributes(scheme: string, authority: string | undefined): Attributes {
  const [, bracketed, address = bracketed, port = scheme === 'https' ? 443 : 80] =
    AUTHORITY.exec(authority ?? '') ?? [];
  return address ? { 'server.address': address, 'server.port': Number(port) } : {};
}
