export const NAME_RULE = 'a name of 1 to 100 letters, digits and _ . : -';

/** The Hystrix dashboard writes names into its HTML and scripts without escaping them. */
export function isValidName(name: unknown): name is string {
  return typeof name === 'string' && /^\w[\w.:-]{0,99}$/.test(name);
}

export function checkName(kind: string, name: unknown): void {
  if (!isValidName(name)) throw new TypeError(`The ${kind} name is ${JSON.stringify(name)}; expected ${NAME_RULE}`);
}

/** For text that Admin inserts into its page as HTML. */
export function withoutMarkup(text: string): string {
  return text.replaceAll('<', '‹').replaceAll('>', '›');
}
