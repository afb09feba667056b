export const MASK = '******';

const SECRET_WORDS =
  'passwords?|passwd|pwd|passphrase|secrets?|token|authorization|cookies?|credentials?|signature|jwt|' +
  '(?:api|access|private|secret|account|subscription|functions?|master|shared|signing|encryption|licen[cs]e|app|' +
  'application|auth|client|consumer|service|session|instrumentation)[-_.]?keys?';

const SECRET_NAME = new RegExp(
  `(?:${SECRET_WORDS}|^auth|(?:^|[-_.]|db)pass)$|password_?(?:confirm|hash|repeat)|private_?key`,
  'i',
);

/** Whether a field, header or setting with this name holds a credential. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}

/** Names that are harmless elsewhere, but stand for a credential in a query or among headers. */
export function isSecretMember(holder: string, name: string): boolean {
  if (holder === 'headers') return /(?<!idempotency[-_]?)key$|[-_]auth$/i.test(name);
  return (holder === 'params' || holder === 'query' || holder === 'searchParams') && /^(key|sig|code)$/i.test(name);
}

/** The same as `isSecretName` for a dotted key, where everything below a secret is secret too. */
export function isSecretKey(key: string): boolean {
  const segments = key.split('.');
  return segments.some((segment, index) => isSecretName(segment) || isSecretName(`${segments[index - 1]}.${segment}`));
}

const MAY_HOLD_SECRET = /[=@"'\r]|[Bb]earer |Basic /;
const URL_PASSWORD = /(:\/\/[^\s/:@[]*:)(?!\d+[/?#])[^\s"]{0,500}@/g;
const URL_TOKEN = /(https?:\/\/)[^\s/:@]+@/g;
const PARAMETER = new RegExp(`((?:${SECRET_WORDS}|[?&](?:key|sig|code))=)[^\\s&;"'\\\\][^\\s&;"']*`, 'gi');
// `password="…"`, JSON, JSON inside JSON, and what `util.inspect` prints.
const QUOTED = new RegExp(`((?:${SECRET_WORDS})\\\\?["']?\\s*[=:]\\s*(\\\\?["']))(?:(?!\\2)(?:\\\\.|[^\\\\]))*`, 'gi');
// What `util.inspect` prints of an HTTP client's error: the query, the raw headers, and Node's own list of them.
const QUERY_MEMBER =
  /\b((?:params|query|searchParams)["']?: ?\{[^{}]{0,500}?\b(?:key|sig|code)["']?: ?(["']))(?:(?!\2).)*/g;
const RAW_HEADER = new RegExp(`((?:${SECRET_WORDS}): )(?![\\s"'])[^\\r\\n\\\\]{1,8192}(?=\\r\\n|\\\\r\\\\n)`, 'gi');
const HEADER_PAIR = new RegExp(`('[\\w-]{0,50}(?:${SECRET_WORDS})',\\s+')[^']*`, 'gi');
const JSON_NUMBER = new RegExp(`((?:${SECRET_WORDS})"\\s*:\\s*)\\d+`, 'gi');
// Asking for a digit, a sign or mixed case keeps prose such as "Basic authentication" as it is.
const HEADER_VALUE = /\b([Bb]earer |Basic )(?=[a-zA-Z]*[\d=_+/]|[a-zA-Z]*[a-z][A-Z])[\w.~+/-]{8,}=*/g;

/** Masks the credentials inside a text: in URLs, query and connection strings, JSON and `Authorization` values. */
export function maskSecrets(text: string): string {
  if (!MAY_HOLD_SECRET.test(text)) return text;
  return text
    .replace(URL_PASSWORD, `$1${MASK}@`)
    .replace(URL_TOKEN, `$1${MASK}@`)
    .replace(PARAMETER, `$1${MASK}`)
    .replace(QUOTED, `$1${MASK}`)
    .replace(QUERY_MEMBER, `$1${MASK}`)
    .replace(RAW_HEADER, `$1${MASK}`)
    .replace(HEADER_PAIR, `$1${MASK}`)
    .replace(JSON_NUMBER, `$1"${MASK}"`)
    .replace(HEADER_VALUE, `$1${MASK}`);
}

const PRINTED_MEMBER = new RegExp(
  `((?:${SECRET_WORDS}|\\bauth|\\bpass)["']?(?::| =>) ?)(?:\\[[^\\]]{0,5000}]|\\{[^{}]{0,5000}}|'[^'\\n]*'|\\d+(?=,|\\s*[}\\n]))`,
  'gi',
);
const LABELLED = /\b((?:password|passphrase|secret|api[-_ ]?key): )[^\s'"[{]\S*/gi;

/** For text that was printed from objects, where a secret can also be a list, an object or a number. */
export function maskPrinted(text: string): string {
  return text.replace(PRINTED_MEMBER, `$1'${MASK}'`).replace(LABELLED, `$1${MASK}`);
}
