// Builds the console as one page with its script and styles inside, so that it loads nothing else.
import { writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const bundle = async (entry) => {
  const target = ['chrome123', 'firefox124', 'safari17.5'];
  const { outputFiles } = await build({ entryPoints: [entry], bundle: true, minify: true, write: false, target });
  return outputFiles[0].text;
};

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path fill="#4c82f7" d="M1 13V9a7 7 0 0 1 14 0v4z"/></svg>`;

const page = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Steelcap</title>
<link rel="icon" href="data:image/svg+xml,${encodeURIComponent(ICON)}">
<!-- Includes Preact (MIT licence, Jason Miller) and uPlot (MIT licence, Leon Sorokin). -->
<style>${await bundle('console/styles/main.css')}</style>
</head>
<body>
<noscript>The console needs JavaScript.</noscript>
<script>${await bundle('console/main.tsx')}</script>
</body>
</html>
`;

// A module and not a file to read, so that it goes along into an application's bundle.
writeFileSync('dist/lib/console-page.js', `module.exports = ${JSON.stringify(page)};\n`);
