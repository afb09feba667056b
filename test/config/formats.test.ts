import { describe, expect, test } from 'vitest';
import { settingsFrom } from '../support/settings.js';

const read = (name: string, content: string | Buffer) => settingsFrom({ files: { [name]: content } }).get;
const latin1 = (text: string) => Buffer.from(text, 'latin1');

const SAMPLES = {
  'application.yml': '# note\nshop:\n  name: Café\n  version: 1.10\n  tags: [a, b]\n',
  'appsettings.json': '// note\n{"Shop": {"Name": "Café", /* x */ "Version": 1.10, "Tags": ["a", "b",],},}\n',
  'application.properties': '! note\nshop.name = Café\nshop:version=1.10\nshop.tags[0]: a\nshop.tags[1] \\\n   b\n',
};

const SAVED: Record<string, (text: string) => Buffer> = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark and CRLF': (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
  'CR line ends': (text) => Buffer.from(text.replaceAll('\n', '\r')),
  'UTF-16 LE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
  'UTF-16 BE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  'UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le'),
  'UTF-32': (text) => Buffer.from(Uint32Array.from(`\uFEFF${text}`, (char) => char.charCodeAt(0)).buffer),
};

describe.each(Object.entries(SAMPLES))('%s', (name, text) => {
  test.each(Object.entries(SAVED))('saved as %s', (_, save) => {
    expect(['shop.name', 'shop.version', 'shop.tags'].map(read(name, save(text)))).toEqual(['Café', '1.10', 'a,b']);
  });

  test('may be empty', () => expect(read(name, '')('a')).toBeUndefined());
});

test('no-break spaces from a web page indent YAML as spaces do', () => {
  expect(read('application.yml', 'a:\n\u00a0\u00a0b:\u00a0c\u00a0d')('a.b')).toBe('c\u00a0d');
});

test('a legacy code page passes in comments, and is refused in a value', () => {
  expect(read('application.yml', latin1('# é\na: b'))('a')).toBe('b');
  expect(() => read('application.yml', latin1('\na: é'))).toThrow(/application.yml:2 .*save the file as UTF-8/);
});

test('.properties may be in Latin-1, in whole or line by line', () => {
  const get = read(
    'application.properties',
    Buffer.concat([latin1('# \x96\r\nü=Zoë \\\r\n  ß\r\n'), Buffer.from('b=é€')]),
  );
  expect([get('ü'), get('b')]).toEqual(['Zoë ß', 'é€']);
});

test.each([
  ["Windows' euro sign", '\na=5 \x80'],
  ['UTF-8 beside a stray byte', '\na=Zo\xc3\xab \xe9'],
  ['a word in Windows-1251', '\na=\xec\xe0\xe3\xe0\xe7\xe8\xed'],
  ['a mark that says UTF-8', '\xef\xbb\xbf\na=é'],
])('.properties with %s is not taken for Latin-1', (_, text) => {
  expect(() => read('application.properties', latin1(text))).toThrow(/:2 .*save the file as UTF-8/);
});

test.each(['#---\n# Orders\n#---', '  #---'])('the comment %j does not end the document of a profile', (comment) => {
  expect(read('application.properties', `a=base\n#---\nspring.profiles=x\n${comment}\na=x`)('a')).toBe('base');
});

test('YAML anchors, merges and nulls', () => {
  const get = read('application.yml', 'base: &b {x: 1, y: 2}\nown:\n  y: 3\n  <<: *b\nnone: ~\nword: "null"');
  expect(['own.x', 'own.y', 'none', 'word'].map(get)).toEqual(['1', '3', '', 'null']);
});

test('a YAML key replaces a merged list or map whole, and an earlier merge outranks a later one', () => {
  const yaml =
    'a: &a {list: [1, 2], map: {x: 1}, n: a}\nb: &b {n: b, m: b}\nown: {<<: [*a, *b], list: [3], map: {y: 2}}';
  const keys = ['own.list', 'own.map.x', 'own.map.y', 'own.n', 'own.m'];
  expect(keys.map(read('application.yml', yaml))).toEqual(['3', undefined, '2', 'a', 'b']);
});

test("YAML's own tags are passed over", () => {
  expect(['a', 'b'].map(read('application.yml', 'a: !!str 007\nb: !!int 7'))).toEqual(['007', '7']);
});

test('.properties escapes and documents', () => {
  expect(read('application.properties', 'a.token:c2Vj==')('a.token')).toBe('c2Vj==');
  const get = read('application.properties', 'a\\ b=\\u00e9\\t\\\\\nu:http://h?q=1\n#---\nspring.profiles=x\nu=no');
  expect([get('a b'), get('u')]).toEqual(['é\t\\', 'http://h?q=1']);
});

const bomb = Array.from({ length: 8 }, (_, i) => `l${i + 1}: &l${i + 1} [${`*l${i},`.repeat(9)}]`).join('\n');

test.each([
  ['application.yml', 'a: 1\ninclude: *', /application.yml:2 .*needs quotes/],
  ['application.yml', 'a:\n\tb: 1', /application.yml:2 .*tab/],
  ['application.yml', 'a: 1\na: 2', /application.yml:2 .*twice/],
  ['application.yml', 'a=1', /application.yml:1 .*key: value/],
  ['application.yml', 'password: *hunter2', /^(?!.*hunter2)application.yml:1/],
  ['application.yml', 'a: 1\npassword: !hunter2', /^(?!.*hunter2)application.yml:2 .*starts with ! needs quotes/],
  ['application.yml', 'a: {<<: b}', /<< takes only maps/],
  ['application.yml', 'a: &a {b: *a}', /nested over 32/],
  ['application.yml', 'a: &a {<<: *a}', /nested over 32/],
  ['application.json', '{"a":'.repeat(50_000), /application.json:1 .*nested over 32/],
  ['application.yml', `l0: &l0 x\n${bomb}`, /over 20000 values/],
  ['application.yml', `a: ${'x'.repeat(1024 * 1024)}`, /over 1048576 bytes/],
  ['application.json', '{\n"password": hunter2}', /^(?!.*hunter2)application.json:2/],
  ['application.json', '[1]', /expected an object/],
  ['application.properties', 'a=C:\\users', /application.properties:1 .*backslash/],
])('a broken %s is refused with its line (%#)', (name, content, message) => {
  expect(() => read(name, content)).toThrow(message);
});
