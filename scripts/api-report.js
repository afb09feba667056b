// Writes api-report.md: every type, setting and route that users can depend on. With --check it only compares.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import express from 'express';
import { createManagement } from 'steelcap';
import { SECTIONS } from '../dist/assembly/settings.js';
import { keysOf } from '../dist/src/config/declaration.js';
import { PROPERTIES } from '../dist/src/resilience/resilience4j/properties.js';

const REPORT = 'api-report.md';
const scratch = mkdtempSync(join(tmpdir(), 'steelcap-api-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

const shown = new Set();

/** An entry point's exports, and the unexported types that they reach, which are just as binding. */
function typesOf(file) {
  const config = ExtractorConfig.prepare({
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: resolve(file),
      compiler: {
        overrideTsconfig: {
          compilerOptions: { module: 'nodenext', types: ['node'], skipLibCheck: true },
          files: [file],
        },
      },
      apiReport: {
        enabled: true,
        includeForgottenExports: true,
        reportFileName: 'types',
        reportFolder: scratch,
        reportTempFolder: scratch,
      },
      newlineKind: 'lf',
    },
    packageJsonFullPath: resolve('package.json'),
  });
  Extractor.invoke(config, {
    localBuild: true,
    messageCallback: (message) => Object.assign(message, { handled: true }),
  });
  const [, code] = readFileSync(join(scratch, 'types.api.md'), 'utf8').split(/```(?:ts)?\n/);
  const blocks = code.replace(/^ *\/\/.*\n/gm, '').split(/\n\n/);
  // The settings have a list of their own, without their descriptions.
  const isNew = (block) => block && !block.startsWith('const SECTIONS') && !shown.has(block);
  const own = blocks.map((block) => block.trim()).filter(isNew);
  for (const block of own) shown.add(block.replace(/^export /, ''));
  return own.join('\n\n');
}

function settings() {
  return SECTIONS.flatMap((section) =>
    Object.values(section.settings).map((declaration) => {
      const initial = declaration.default === undefined ? '' : ` = ${String(declaration.default) || 'empty'}`;
      return `${keysOf(section, declaration).join(' | ')}: ${declaration.type.expected}${initial}`;
    }),
  );
}

function resilience4jKeys() {
  return Object.entries(PROPERTIES).map(
    ([module, properties]) => `resilience4j.${module}.{instances,configs}.*.{${Object.keys(properties)}}`,
  );
}

async function routes() {
  const token = 'a'.repeat(32);
  const management = createManagement({
    root: scratch,
    config: {
      'logging.console.enabled': false,
      'management.endpoints.web.exposure.include': '*,heapdump,shutdown',
      management: { 'security.token': token, 'fleet.secret': token, 'endpoint.env.post.enabled': true },
    },
  });
  management.joinFleet({ isConnected: () => false, send() {} });
  management.attach(express().use(management.middleware).listen(0, '127.0.0.1'));
  const { managementUrl } = await management.addresses();
  const { contexts } = await (
    await fetch(`${managementUrl}/mappings`, { headers: { authorization: `Bearer ${token}` } })
  ).json();
  await management.close();
  return Object.values(contexts)[0].mappings.dispatcherServlets.actuator.map(({ predicate }) => predicate);
}

const section = (title, language, text) => `## ${title}\n\n\`\`\`${language}\n${text}\n\`\`\`\n`;
const { exports: paths } = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.keys(paths).filter((path) => !path.endsWith('.json'));
const declarationsOf = (path) => (path === '.' ? 'dist/index.d.ts' : `dist/entries/${path}.d.ts`);
const report = [
  '# API report\n\nWhat a release promises to keep working. `npm run api` writes it, and CI fails if it is out of date.\n',
  ...entries.map((path) => section(path.replace('.', 'steelcap'), 'ts', typesOf(declarationsOf(path)))),
  section('Routes', 'text', (await routes()).join('\n')),
  section('Settings', 'text', [...settings(), ...resilience4jKeys()].join('\n')),
].join('\n');

if (!process.argv.includes('--check')) writeFileSync(REPORT, report);
else if (readFileSync(REPORT, 'utf8') !== report) {
  console.error(`The public API differs from ${REPORT}. Run npm run api, and check with git diff that it only adds.`);
  process.exitCode = 1;
}
