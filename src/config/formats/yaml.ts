import type * as Yaml from 'yaml';
import { lazy } from '../../support/lazy.js';
import { SettingsError } from '../settings-error.js';
import { type Entry, MAX_DEPTH, MAX_ENTRIES } from '../source.js';

const TOKEN_MARK = '\u{10FFFD}';
const ALIAS_HINT = 'a value that starts with * needs quotes, as in "*"';

/** The parser's own messages can quote the file, and so a secret. */
const PROBLEMS: Partial<Record<Yaml.ErrorCode, string>> = {
  BAD_ALIAS: ALIAS_HINT,
  BAD_INDENT: 'the indentation is wrong, or a bracket is not closed',
  BAD_SCALAR_START: 'a value that starts with this character needs quotes',
  BLOCK_AS_IMPLICIT_KEY: 'the indentation is wrong, or a value with ": " in it needs quotes',
  DUPLICATE_KEY: 'a key appears twice',
  MISSING_CHAR: 'a closing quote, a colon or a comma is missing',
  TAB_AS_INDENT: 'it is indented with a tab; use spaces',
};

/** One list of entries for each document. Scalars stay as written, so `1.10` and `007` keep their digits. */
export function parseYaml(text: string, file: string): Entry[][] {
  // Loaded on first use: it takes longer to load than all the rest of the settings code.
  const yaml = lazy.yaml();
  const lineCounter = new yaml.LineCounter();
  const originAt = (offset = 0): string => `${file}:${lineCounter.linePos(offset).line}`;
  const fail = (offset: number | undefined, problem: string): never => {
    throw new SettingsError(`${originAt(offset)} is not valid YAML: ${problem}`);
  };
  let visited = 0;

  // Text copied from a web page has no-break spaces, which YAML would take for part of a key.
  const spaced = text.replace(/^[ \u00a0]*(?:-[ \u00a0]+)?(?:[\w.-]+:[ \u00a0]+)?/gm, (start) =>
    start.replaceAll('\u00a0', ' '),
  );
  // A value may not start with `@`, but Maven's tokens do, because it fills them in before anything reads the file.
  const marked = spaced.replace(/(?<=(?::|^[ \t]*-)[ \t]+|[[,][ \t]*)@(?=[a-z][\w.-]*@)/gim, TOKEN_MARK);

  return yaml.parseAllDocuments(marked, { schema: 'failsafe', prettyErrors: false, lineCounter }).map((document) => {
    const [error] = document.errors;
    if (error) fail(error.pos[0], PROBLEMS[error.code] ?? error.code.toLowerCase().replaceAll('_', ' '));
    const entries: Entry[] = [];

    /** Checks a node against the limits, and follows it if it is an alias. */
    const enter = (node: unknown, offset: number | undefined, depth: number): unknown => {
      if (depth > MAX_DEPTH) fail(offset, `it is nested over ${MAX_DEPTH} levels deep`);
      if (++visited > MAX_ENTRIES) fail(offset, `it holds over ${MAX_ENTRIES} values`);
      // Unquoted, `!prod` is a tag on an empty value.
      if (yaml.isNode(node) && node.tag?.startsWith('!')) fail(offset, 'a value that starts with ! needs quotes');
      return yaml.isAlias(node) ? (node.resolve(document) ?? fail(node.range?.[0], ALIAS_HINT)) : node;
    };

    /** A map's own key replaces a merged one whole, and so does that of an earlier merge. */
    const pairsOf = (map: Yaml.YAMLMap, offset: number | undefined, depth: number): Map<string, Yaml.Pair> => {
      const own = new Map(map.items.map((pair) => [String(pair.key), pair]));
      const merge = own.get('<<');
      if (!merge) return own;
      own.delete('<<');
      const given = enter(merge.value, offset, depth + 1);
      const merged = (yaml.isSeq(given) ? given.items.toReversed() : [given]).flatMap((each) => {
        const node = enter(each, offset, depth + 1);
        return yaml.isMap(node) ? [...pairsOf(node, offset, depth + 1)] : fail(offset, '<< takes only maps');
      });
      return new Map([...merged.filter(([key]) => !own.has(key)), ...own]);
    };

    const visit = (given: unknown, path: string[], offset: number | undefined, depth: number): void => {
      const node = enter(given, offset, depth);
      if (yaml.isMap(node)) {
        for (const { key, value } of pairsOf(node, offset, depth).values()) {
          visit(value, [...path, String(key)], yaml.isNode(key) ? key.range?.[0] : offset, depth + 1);
        }
      } else if (path.length === 0) {
        if (yaml.isSeq(node) || scalarText(node) !== '') fail(offset, 'expected lines such as "key: value"');
      } else if (yaml.isSeq(node) && node.items.length > 0) {
        for (const [index, item] of node.items.entries()) visit(item, [...path, String(index)], offset, depth + 1);
      } else {
        const value = scalarText(node);
        const isToken = value.startsWith(TOKEN_MARK) && yaml.isScalar(node) && node.type === 'PLAIN';
        const entry = { key: path.join('.'), value: value.replaceAll(TOKEN_MARK, '@'), origin: originAt(offset) };
        entries.push(isToken ? { ...entry, startsWithToken: true } : entry);
      }
    };

    const scalarText = (node: unknown): string => {
      if (!yaml.isScalar(node)) return '';
      const value = String(node.value ?? '');
      return node.type === 'PLAIN' && /^(~|null)$/i.test(value) ? '' : value;
    };

    visit(document.contents, [], document.contents?.range[0], 0);
    return entries;
  });
}
