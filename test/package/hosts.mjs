// Runs the installed package on another runtime or platform, and compares its answers with those of this Node.js.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, mkdtempSync, openSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { output, root, run, works } from '../../scripts/shell.mjs';
import { fromTarball, scratch } from './install.mjs';

export const NO_MICROMAMBA = 'micromamba is needed, to fetch programs from conda-forge.';

/** The path `inside` a package of conda-forge, such as `nodejs=22`. It is fetched once, into .deps/. */
export function condaPackage(spec, inside, platform) {
  const prefix = join(root, '.deps', 'conda', [spec.replace('=', '-'), platform].filter(Boolean).join('-'));
  if (!existsSync(join(prefix, inside))) {
    if (!works('micromamba')) throw new Error(NO_MICROMAMBA);
    const source = ['--override-channels', '--channel', 'conda-forge', ...(platform ? ['--platform', platform] : [])];
    run('micromamba', ['create', '--quiet', '--yes', '--prefix', prefix, ...source, spec]);
  }
  return join(prefix, inside);
}

/** The path `inside` a package of npm that holds a program. `npm install` would refuse one for another processor. */
export function npmPackage(spec, inside) {
  const prefix = join(root, '.deps', 'programs', spec.replace(/^@/, '').replace(/[@/]/g, '-'));
  const path = join(prefix, 'package', inside);
  if (!existsSync(path)) {
    mkdirSync(prefix, { recursive: true });
    const tarball = output('npm', ['pack', '--loglevel=error', spec], { cwd: scratch });
    run('tar', ['-xzf', join(scratch, tarball), '-C', prefix, `package/${inside}`]);
    rmSync(join(scratch, tarball));
  }
  return path;
}

/**
 * Runs `[...command, ...args]` in the project that installed the tarball, and returns what it prints. That goes
 * through a file, because Node.js under wine cannot write to a Unix pipe.
 */
export function runOn({ command: [program, ...flags], env }, ...args) {
  const log = join(scratch, 'output.log');
  const file = openSync(log, 'w');
  const { status, signal, error } = spawnSync(program, [...flags, ...args], {
    cwd: fromTarball().cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', file, file],
    timeout: 20 * 60_000,
  });
  closeSync(file);
  const printed = readFileSync(log, 'utf8');
  if (status === 0) return printed;
  throw new Error(
    `${[program, ...flags, ...args].join(' ')} failed: ${error?.message ?? signal ?? status}\n${printed}`,
  );
}

function answersOn(host, parts = []) {
  const path = join(fromTarball().cwd, 'answers.json');
  rmSync(path, { force: true });
  runOn(host, 'answers.mjs', 'answers.json', ...parts);
  return JSON.parse(readFileSync(path, 'utf8'));
}

/** Whole numbers and text must be equal. Fractions round differently from one processor and C library to another. */
function differences(actual, expected, path) {
  if (actual && expected && typeof actual === 'object' && typeof expected === 'object') {
    const keys = new Set([...Object.keys(actual), ...Object.keys(expected)]);
    return [...keys].flatMap((key) => differences(actual[key], expected[key], `${path}.${key}`).slice(0, 3));
  }
  const isFraction = typeof actual === 'number' && typeof expected === 'number' && !Number.isInteger(expected);
  const agree = isFraction ? Math.abs(actual - expected) <= 1e-6 * Math.abs(expected) : actual === expected;
  return agree ? [] : [`${path} is ${JSON.stringify(actual)}, not ${JSON.stringify(expected)}`];
}

const THIS_NODE = { command: [process.execPath] };

let reference;

/** Compares the named parts of consumer/answers.mjs, or all of them. Returns what the host says it is. */
export function compareAnswers(name, host, parts) {
  reference ??= answersOn(THIS_NODE);
  const { about, answers } = answersOn(host, parts);
  const found = (parts ?? Object.keys(reference.answers)).flatMap((part) =>
    differences(answers[part], reference.answers[part], `${name}.${part}`),
  );
  assert.ok(found.length === 0, found.join('\n'));
  console.log(`${name} (${Object.values(about).join(', ')}) agrees on ${Object.keys(answers).join(', ')}.`);
  return about;
}

const coppiceOn = (host, line) => runOn(host, 'node_modules/coppice/bin/coppice.js', ...line.split(' '));

/** The files that a command writes into an empty folder, which `line` calls OUT. */
function writtenOn(host, line) {
  const folder = mkdtempSync(join(fromTarball().cwd, 'out-'));
  coppiceOn(host, line.replace('OUT', basename(folder)));
  return Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'latin1')]));
}

const COMMANDS = [
  // With so little memory, it sorts on the disk.
  'index many.fps --max-memory 1M --out OUT/many.coppice',
  'cluster library.smi --method bitbirch --threshold 0.5 --out OUT/clusters.csv',
  'pick library.smi --count 5 --out OUT/picks.smi',
  'split library.smi --threshold 0.5 --fractions 0.75,0.25 --out-dir OUT',
];

let referenceFiles;

/** Checks the answers, the main job and the command line on a host. Returns what the host says it is. */
export function checkHost(name, host) {
  const about = compareAnswers(name, host);
  assert.match(runOn(host, 'molecules.mjs'), /together in cluster/);
  assert.match(coppiceOn(host, 'search tiny.smi --query OCC --k 1'), /^OCC,ethanol,1$/m);
  referenceFiles ??= COMMANDS.map((line) => writtenOn(THIS_NODE, line));
  for (const [i, line] of COMMANDS.entries()) {
    assert.notDeepEqual(referenceFiles[i], {}, `"coppice ${line}" wrote nothing.`);
    assert.ok(isDeepStrictEqual(writtenOn(host, line), referenceFiles[i]), `"coppice ${line}" differs on ${name}.`);
  }
  return about;
}
