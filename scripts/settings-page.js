// Writes docs/reference/settings.md from the declarations. A test fails when the page is out of date.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { SECTIONS } from '../dist/assembly/settings.js';

const code = (text) => `\`${String(text).replaceAll('|', '\\|')}\``;
const key = (text) => code(text.replace('**', '<key>').replace('*', '<name>'));

function row({ key: own, type, default: initial, description, aliases = [], fixed }) {
  const shown = initial instanceof RegExp ? initial.source : String(initial ?? '');
  const notes = [
    description,
    type.expected.startsWith('one of') ? `Takes ${type.expected}.` : '',
    aliases.length > 0 ? `Also ${aliases.map(key).join(', ')}.` : '',
    fixed ? '**Needs a restart.**' : '',
  ];
  return `| ${key(own)} | ${shown && code(shown)} | ${notes.filter(Boolean).join(' ')} |`;
}

function table({ title, prefix, aliasPrefix, settings }) {
  const under = aliasPrefix ? `${key(prefix)} or ${key(aliasPrefix)}` : key(prefix);
  const rows = Object.values(settings).map(row).join('\n');
  return `## ${title}\n\nUnder ${under}:\n\n| Key | Default | Meaning |\n|---|---|---|\n${rows}\n`;
}

export const page = `# Settings reference

Made from the declarations by \`npm run docs\`. [Settings](../guides/settings.md) says where values come from and how they may be
spelled. Durations are in milliseconds unless they carry a unit. A setting follows its file at once unless it is marked.

${SECTIONS.map(table).join('\n')}`;

if (process.argv[1] === fileURLToPath(import.meta.url)) writeFileSync('docs/reference/settings.md', page);
