/** About three significant digits, which is all that an eye takes in. */
export function rounded(value: number): string {
  return value.toLocaleString('en', { maximumFractionDigits: value >= 100 ? 0 : value >= 0.1 ? 1 : 2 });
}

export function bytes(value: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, value)) / 10));
  return `${rounded(value / 1024 ** power)} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}

export function milliseconds(value: number): string {
  return value >= 1000 ? `${rounded(value / 1000)} s` : `${rounded(value)} ms`;
}

/** The two largest units, as in `3d 4h` or `12m 5s`. */
export function span(seconds: number): string {
  const whole = Math.max(0, Math.round(seconds));
  const parts = [
    `${Math.floor(whole / 86_400)}d`,
    `${Math.floor(whole / 3600) % 24}h`,
    `${Math.floor(whole / 60) % 60}m`,
    `${whole % 60}s`,
  ];
  const first = parts.findIndex((part) => !part.startsWith('0'));
  return parts.slice(first).slice(0, 2).join(' ');
}

/** `OUT_OF_SERVICE` as `Out of service`. */
export function sentence(constant: string): string {
  return constant.charAt(0) + constant.slice(1).toLowerCase().replaceAll('_', ' ');
}

/** The viewer's own time of day. */
export function timeOfDay(date: number): string {
  return new Date(date).toLocaleTimeString('en-GB');
}

export function perSecond(value: number): string {
  return `${rounded(value)}/s`;
}
