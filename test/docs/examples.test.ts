// Runs the examples of each page in order, in a copy of examples/. They share this process, so RDKit starts once.
import { spawnSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { createRequire } from 'node:module';
import { format } from 'node:util';
import { readFingerprints, readTable } from 'coppice/io';
import { API, ModuleKind, ScriptTarget } from 'typescript/sync';
import { afterAll, expect, it } from 'vitest';
import { toRows } from '../support/data.mjs';
import { projectPath, scratchFolder } from '../support/files.js';
import { examplesIn, firstUnprinted, PAGES, readPage } from './pages.mjs';

const scratch = scratchFolder();
const compiler = new API({ cwd: projectPath() });
afterAll(() => {
  compiler.close();
  process.chdir(projectPath());
});

const AsyncFunction = (async () => {}).constructor as FunctionConstructor;
const SHELL_PRELUDE = 'exec 2>&1; coppice() { "$NODE" "$BIN" "$@"; }; npx() { "$@"; }\n';

function runShell(code) {
  if (process.platform === 'win32') return undefined;
  const env = { ...process.env, NODE: process.execPath, BIN: projectPath('bin/coppice.js') };
  const options = { env, input: '', encoding: 'utf8', timeout: 100_000 } as const;
  const { status, stdout } = spawnSync('bash', ['-eo', 'pipefail', '-c', SHELL_PRELUDE + code], options);
  expect(status, stdout).toBe(0);
  return stdout;
}

/** A module's text as statements for the body of a function. */
function toStatements(code) {
  const compilerOptions = { module: ModuleKind.ESNext, target: ScriptTarget.ES2023 };
  const required = code.replace(/^import (\{[^}]*\}|\w+) from ('.*');/gm, (_, names, from) => {
    const values = names.replace(/\btype \w+,?/g, '').replaceAll(' as ', ': ');
    return `const ${values} = require(${from});`;
  });
  const { outputText, diagnostics } = compiler.transpileModule(`${required}\nexport {};`, {
    compilerOptions,
    reportDiagnostics: true,
  });
  if (diagnostics?.length) throw new SyntaxError(`${diagnostics[0].text} in\n${code}`);
  return outputText.replace(/^export \{\};$/m, '');
}

async function runExamples(page, examples, folder) {
  cpSync(projectPath('examples'), folder, { recursive: true });
  process.chdir(folder);
  let [current, printed] = [0, ''];
  const log = (...values) => {
    printed += `${format(...values)}\n`;
  };
  const finish = () => {
    const { language, code, output } = examples[current];
    const said = language === 'shell' ? runShell(code) : printed;
    if (output && said !== undefined) expect(firstUnprinted(output, said), `It printed:\n${said}\n`).toBeUndefined();
    [current, printed] = [current + 1, ''];
  };
  const X = await readTable('points.csv');
  const scope = {
    require: createRequire(projectPath('package.json')),
    console: { log, error: log, warn: log, table: log },
    finishExample: finish,
    fps: await readFingerprints('library.smi'),
    X,
    rows: toRows(X),
  };

  // Each example is a block inside the one before, so it sees the earlier names and may declare them again.
  const blocks = examples.map(({ language, code }) => `{\n${language === 'script' ? toStatements(code) : ''}`);
  const body = `'use strict';${blocks.map((block) => `${block};finishExample();`).join('')}${'}'.repeat(blocks.length)}`;
  try {
    await new AsyncFunction(...Object.keys(scope), body)(...Object.values(scope));
  } catch (error) {
    throw new Error(`The example at ${page}:${examples[current].line} failed: ${error.message}`, { cause: error });
  }
}

for (const [number, page] of PAGES.entries()) {
  const examples = examplesIn(readPage(page));
  if (examples.length > 0) it(`runs the examples of ${page}`, () => runExamples(page, examples, scratch(`${number}`)));
}

it.for([
  ['an error', '```ts\nconst a: number = 1;\n```\n```js\nconsole.log(a.b.c);\n```', /page:4 failed/],
  ['other output', '```js\nconsole.log(1);\n```\n```text output\n2\n```', /It printed:\n1/],
  ['a wrong flag', '```sh\ncoppice info --banana\n```', /banana/],
] as const)('fails on an example with %s', async ([name, text, message], { skip }) => {
  skip(process.platform === 'win32' && text.startsWith('```sh'), 'it needs bash');
  await expect(runExamples('page', examplesIn(text), scratch(name))).rejects.toThrow(message);
});
