import type * as Jsonc from 'jsonc-parser';
import { lazy } from '../../support/lazy.js';
import { SettingsError } from '../settings-error.js';
import { type Entry, MAX_DEPTH } from '../source.js';

/** Reads JSON as .NET does: with comments and trailing commas. Numbers stay as written. */
export function parseJson(text: string, file: string): Entry[][] {
  const jsonc = lazy.jsonc();
  const entries: Entry[] = [];
  const fail = (line: number, problem: string): never => {
    throw new SettingsError(`${file}:${line + 1} is not valid JSON settings: ${problem}`);
  };
  const add = (path: Jsonc.JSONPath, value: string, line: number): void => {
    if (typeof path[0] !== 'string') fail(line, 'expected an object at the top');
    entries.push({ key: path.join('.'), value, origin: `${file}:${line + 1}`, isJson: true });
  };
  const enter = (path: Jsonc.JSONPath, line: number): void => {
    if (path.length >= MAX_DEPTH) fail(line, `it is nested over ${MAX_DEPTH} levels deep`);
  };
  const lists: { path: Jsonc.JSONPath; entriesBefore: number }[] = [];

  jsonc.visit(
    text,
    {
      onLiteralValue(value, offset, length, line, _column, path) {
        add(path(), typeof value === 'number' ? text.slice(offset, offset + length) : String(value ?? ''), line);
      },
      onObjectBegin(_offset, _length, line, _column, path) {
        enter(path(), line);
      },
      onArrayBegin(_offset, _length, line, _column, path) {
        enter(path(), line);
        lists.push({ path: path(), entriesBefore: entries.length });
      },
      onArrayEnd(_offset, _length, line) {
        const list = lists.pop();
        if (list?.entriesBefore === entries.length) add(list.path, '', line);
      },
      onError(code, _offset, _length, line) {
        const words = jsonc.printParseErrorCode(code).replace(/\B[A-Z]/g, ' $&');
        fail(line, words.toLowerCase());
      },
    },
    { allowTrailingComma: true, allowEmptyContent: true },
  );
  return [entries];
}
