import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { defineSection } from '../../src/config/declaration.js';
import { decode, fromLatin1 } from '../../src/config/formats/decode.js';
import { parseJson } from '../../src/config/formats/json.js';
import { parseProperties } from '../../src/config/formats/properties.js';
import { parseYaml } from '../../src/config/formats/yaml.js';
import { SettingsError } from '../../src/config/settings-error.js';
import { Snapshot } from '../../src/config/snapshot.js';
import { type Entry, environmentSource, objectSource } from '../../src/config/source.js';
import { text } from '../../src/config/value-types.js';

const RUNS = { seed: 1, numRuns: 200 };

const textOf = (units: Iterable<string>, minLength = 0) =>
  fc.string({ unit: fc.constantFrom(...units), minLength, maxLength: 8 });
const pairsIn = (documents: Entry[][]) => documents.flat().map(({ key, value }) => [key, value]);

describe('keys', () => {
  /** Segments, each of words. */
  const keys = fc.array(fc.array(fc.constantFrom('a', 'b', 'ab'), { minLength: 1, maxLength: 2 }), {
    minLength: 1,
    maxLength: 3,
  });
  const spellings = fc.record({
    word: fc.constantFrom('', '-', '_'),
    segment: fc.constantFrom('.', ':', '__'),
    isUpper: fc.boolean(),
  });
  const spell = (key: string[][], { word = '-', segment = '.', isUpper = false } = {}) =>
    key.map((words) => words.join(word)[isUpper ? 'toUpperCase' : 'toString']()).join(segment);

  test('are the same in a file just when their segments have the same letters', () => {
    const property = fc.property(keys, keys, spellings, spellings, (key, other, written, asked) => {
      const source = objectSource('file', { [spell(key, written)]: 'x' });
      const isSame = String(key.map((words) => words.join(''))) === String(other.map((words) => words.join('')));
      expect([key, other].map((each) => source.get(spell(each, asked)) !== undefined)).toEqual([true, isSame]);
    });
    fc.assert(property, RUNS);
  });

  test("are found in the environment, in Spring's spelling too, and split below a map's key", () => {
    const variables = fc.oneof(spellings, fc.constant({ word: '', segment: '_', isUpper: true }));
    const property = fc.property(keys, keys, variables, (prefix, rest, written) => {
      const source = environmentSource({ [spell([...prefix, ...rest], written)]: 'x' });
      expect(source.get(spell([...prefix, ...rest]))?.value).toBe('x');
      const found = [...source.below(spell(prefix))].map(([key]) => key.toLowerCase().replace(/[-_]/g, ''));
      expect(found).toEqual([spell(rest, { word: '' })]);
    });
    fc.assert(property, RUNS);
  });

  test('of a map give each list as its strongest source has it', () => {
    const section = defineSection({
      title: '',
      prefix: 'm',
      settings: { all: { key: '**', type: text, description: '' } },
    });
    const word = textOf('xyz', 1);
    const item = fc.oneof(word, fc.dictionary(fc.constantFrom('uri', 'zone'), word, { minKeys: 1 }));
    const map = fc.dictionary(fc.constantFrom('a', 'b', 'c'), fc.oneof(word, fc.array(item, { maxLength: 3 })));
    const read = (maps: object[]) => new Snapshot(maps.map((m) => objectSource('', { m }))).read(section).all;
    const property = fc.property(fc.array(map, { maxLength: 4 }), (maps) => {
      expect(read(maps)).toEqual(read([Object.assign({}, ...maps.toReversed())]));
    });
    fc.assert(property, { ...RUNS, numRuns: 100 });
  });
});

describe('files', () => {
  const AWKWARD = 'au0 =:#!\\\t\n\r\f"\'-éÿ€😀';

  test('.properties gives back what was stored, however it is spaced, folded and encoded', () => {
    const NAMED: Record<string, string> = { '\t': '\\t', '\n': '\\n', '\r': '\\r', '\f': '\\f' };
    const escaped = (value: string) =>
      value.split('').map((char, at) => {
        const code = char.charCodeAt(0);
        // Three letters beyond ASCII in a row would be taken for another code page.
        if (code > (at % 3 === 2 ? 0x7f : 0xff)) return `\\u${code.toString(16).padStart(4, '0')}`;
        return NAMED[char] ?? (' =:#!\\'.includes(char) ? `\\${char}` : char);
      });
    const line = fc.record({
      key: textOf(AWKWARD, 1),
      value: textOf(AWKWARD),
      before: fc.constantFrom('', ' \t', '\n', '# a comment \\\n', '! é\n'),
      between: fc.constantFrom('=', ' = ', ':', ' : ', ' ', '\t'),
      foldAt: fc.nat(12),
    });
    const saved = fc.record({ end: fc.constantFrom('\n', '\r\n', '\r'), encoding: fc.constantFrom('utf8', 'latin1') });
    const property = fc.property(fc.array(line, { maxLength: 4 }), saved, (lines, { end, encoding }) => {
      const file = lines.map(({ key, value, before, between, foldAt }) => {
        const units = escaped(value).map((unit, at) => (at === foldAt ? `\\\n  ${unit}` : unit));
        return `${before}${escaped(key).join('')}${between}${units.join('')}\n`;
      });
      const bytes = Buffer.from(`#\n${file.join('')}`.replaceAll('\n', end), encoding);
      const read = parseProperties(decode(fromLatin1(bytes)).text, 'file');
      expect(pairsIn(read)).toEqual(lines.map(({ key, value }) => [key, value]));
    });
    fc.assert(property, RUNS);
  });

  test('YAML and JSON give back the values of any tree', () => {
    const { map } = fc.letrec((tie) => ({
      map: fc.dictionary(textOf('abc', 1), tie('value'), { maxKeys: 3 }),
      value: fc.oneof({ maxDepth: 2 }, textOf(AWKWARD), fc.integer(), fc.array(textOf(AWKWARD)), tie('map')),
    }));
    const property = fc.property(map, (tree) => {
      const expected = pairsIn([[...objectSource('', tree).entries]]);
      expect(pairsIn(parseJson(JSON.stringify(tree, null, 2), 'file'))).toEqual(expected);
      expect(pairsIn(parseYaml(stringify(tree, { blockQuote: false }), 'file'))).toEqual(expected);
    });
    fc.assert(property, { ...RUNS, numRuns: 60 });
  });

  test.each(Object.entries({ parseProperties, parseYaml, parseJson }))(
    '%s reads any text, or refuses it by its line',
    (_, parse) => {
      const pieces = [...'{}[],"\\!#\n\t', 'a: ', '"a":', '- ', '  ', '&x ', '*x', '<<: ', '\\u', '---\n', '? ', '1'];
      const property = fc.property(textOf(pieces), (file) => {
        let origins: string[];
        try {
          origins = parse(file, 'file').flatMap((entries) => entries.map(({ origin }) => origin));
        } catch (error: any) {
          expect(error).toBeInstanceOf(SettingsError);
          origins = [error.message.split(' ')[0]];
        }
        for (const origin of origins) expect(origin).toMatch(/^file:[1-9]$/);
      });
      fc.assert(property, RUNS);
    },
  );
});

test('placeholders, nested in any way, give what their parts add up to', () => {
  const config = { a: 'b', b: 'x:${a}', empty: '' };
  const values = { a: 'b', b: 'x:b', empty: '', '${a}': 'x:b' };
  /** What is written, and what it means: nothing, where a key is missing. */
  type Case = [written: string, meant: string | undefined];
  const { whole } = fc.letrec<{ whole: Case; part: Case }>((tie) => ({
    whole: fc
      .array(tie('part'), { maxLength: 3 })
      .map((parts) => [
        parts.map(([written]) => written).join(''),
        parts.some(([, meant]) => meant === undefined) ? undefined : parts.map(([, meant]) => meant).join(''),
      ]),
    part: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('a', ':', '?', ' ', '$&', '[{a:1}]', 'C:\\a').map((plain): Case => [plain, plain]),
      fc.constantFrom<Case>(['\\${a}', '${a}'], ['${nope}', undefined]),
      fc.constantFrom(...Object.entries(values)).map(([key, value]): Case => [`\${${key}}`, value]),
      tie('whole').map(([written]): Case => [`\${a:${written}}`, 'b']),
      tie('whole').map(([written, meant]): Case => [`\${nope:${written}}`, meant]),
    ),
  }));
  const property = fc.property(whole, ([v, meant]) => {
    const read = () => new Snapshot([objectSource('file', { ...config, v })]).get('v');
    if (meant === undefined) expect(read).toThrow('v (file) uses ${nope}, which is not set');
    else expect(read()).toBe(meant);
  });
  fc.assert(property, RUNS);
});
