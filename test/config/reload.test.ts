import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { POLL_MS } from '../../src/config/settings.js';
import { folder, write } from '../support/folder.js';
import { numbers } from '../support/logs.js';
import { settingsFrom } from '../support/settings.js';

function watched(files: Record<string, string> = { 'application.yml': 'a: 1' }) {
  const found = settingsFrom({ files });
  const save = async (changed: Record<string, string>) => {
    write(found.root, changed);
    await found.clock.advance(2 * POLL_MS);
  };
  return { ...found, save };
}

test('a saved file is read again, and listeners hear of it once', async () => {
  const { settings, get, save, clock } = watched();
  const listener = vi.fn();
  settings.onChange(listener);
  await save({ 'application.yml': 'a: 22' });
  await clock.advance(5 * POLL_MS);
  expect(get('a')).toBe('22');
  expect(listener).toHaveBeenCalledOnce();
});

test('a file that appears, or is renamed into place, is read', async () => {
  const { get, save, root } = watched({ 'next.yml': 'b: 2' });
  renameSync(join(root, 'next.yml'), join(root, 'application.yml'));
  await save({ 'appsettings.json': '{"a":1}' });
  expect([get('a'), get('b')]).toEqual(['1', '2']);
});

test.each([
  ['in a folder that was not there', {}, 'config/application.yml'],
  ['among hundreds of others', Object.fromEntries(numbers(501).map((n) => [`${n}.txt`, ''])), 'application.yml'],
])('a file that appears %s is read', async (_, files, name) => {
  const { get, save } = watched(files);
  await save({});
  await save({ [name]: 'a: 2' });
  expect(get('a')).toBe('2');
});

test('a link is followed once it leads to a file', async () => {
  const [{ get, save, root }, elsewhere] = [watched({}), folder()];
  symlinkSync(join(elsewhere, 'real.yml'), join(root, 'application.yml'));
  await save({});
  write(elsewhere, { 'real.yml': 'a: 2' });
  await save({});
  expect(get('a')).toBe('2');
});

test('a file that is still being written is left alone', async () => {
  const { get, root, clock } = watched();
  write(root, { 'application.yml': '' });
  await clock.advance(POLL_MS);
  expect(get('a')).toBe('1');
});

test.each(['a: [2', 'a: 2\nlogging.format: xml'])(
  'after %j the last good settings stay, with one warning',
  async (text) => {
    const { get, save, warnings, clock } = watched();
    await save({ 'application.yml': text });
    await clock.advance(5 * POLL_MS);
    expect(get('a')).toBe('1');
    expect(warnings).toEqual([expect.stringMatching(/last good ones stay: .*application.yml:\d/)]);
    await save({ 'application.yml': 'a: 333' });
    expect(get('a')).toBe('333');
  },
);

test('a change that needs a restart says so, and a failing listener stops no other', async () => {
  const { settings, save, warnings } = watched();
  const second = vi.fn();
  settings.onChange(async () => {
    throw new Error('oops');
  });
  settings.onChange(second);
  await save({ 'application.yml': 'logging.file.name: other.log' });
  expect(second).toHaveBeenCalledOnce();
  expect(warnings).toEqual([
    expect.stringMatching(/^logging.file.name .*next start/),
    'A settings listener failed: oops',
  ]);
});

test('deleting a file, or breaking a key that the application reads, keeps the last good settings', async () => {
  const { settings, save, root, warnings } = watched();
  settings.get('a');
  await save({ 'application.yml': 'a: ${nope}' });
  rmSync(join(root, 'application.yml'));
  await save({});
  expect(settings.get('a')).toBe('1');
  expect(warnings).toEqual([expect.stringContaining('${nope}'), expect.stringContaining('application.yml is gone')]);
});
