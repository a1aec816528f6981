// What a package's command line offers: its commands, their flags, and the columns and keys that they write.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

/** Run in this order, in a folder with table.csv and library.fps. */
const WRITE_CSV = [
  'search library.fps --self --k 1',
  'cluster table.csv --label kind --method kmeans --k 3 --save model.coppice --out clusters.csv',
  'cluster library.fps --method butina',
  'predict model.coppice table.csv',
];
const WRITE_JSON = [
  'fingerprint library.fps',
  'index library.fps --out index.coppice',
  'search index.coppice --self --k 1',
  'explain model.coppice',
  'explain model.coppice 0',
  'explain model.coppice 0 1',
  'evaluate clusters.csv table.csv --label kind',
  'info',
  ...['model.coppice', 'index.coppice', 'table.csv', 'library.fps'].map((file) => `info ${file}`),
  'cluster library.fps --method butina',
  ...['classix', 'dbscan', 'separated --k 3 --min-size 4']
    .concat(['kmeans', 'hierarchical', 'gmm', 'kauri', 'tree', 'gemini'].map((method) => `${method} --k 3`))
    .map((method) => `cluster table.csv --label kind --method ${method}`),
];

/** Calls `note(place, name)` for each command, flag, column and key of the package in `root`. */
export function describeCommands(root, folder, note) {
  const run = (command) => {
    const args = [join(root, 'bin/coppice.js'), ...command.split(' ')];
    const said = spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' });
    if (said.status !== 0) throw new Error(`coppice ${command} failed: ${said.stderr}`);
    return said;
  };
  const noteKeys = (place, value) => {
    const record = Array.isArray(value) ? value[0] : value;
    if (typeof record !== 'object' || record === null) return;
    for (const [key, inner] of Object.entries(record)) {
      note(place, key);
      noteKeys(`${place} .${key}`, inner);
    }
  };

  const listed = run('--help').stdout.match(/^Commands:\n(.*?)\n\n/ms)[1];
  for (const [, command] of listed.matchAll(/^ {2}(?!help)(\w+)/gm)) {
    note('coppice commands', command);
    for (const [, short, long] of run(`${command} --help`).stdout.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)/gm)) {
      for (const flag of short ? [short, long] : [long]) note(`coppice ${command} --help`, flag);
    }
  }
  for (const command of WRITE_CSV) {
    // The header is one name, since scripts take columns by their positions too.
    const [header] = run(command).stdout.split('\n');
    if (header) note(`coppice ${command}`, header);
  }
  for (const command of WRITE_JSON) {
    const { stdout, stderr } = run(`${command} --json`);
    if (stdout) noteKeys(`coppice ${command} --json`, JSON.parse(stdout));
    for (const line of stderr.split('\n').filter(Boolean)) {
      noteKeys(`coppice ${command} --json, summary`, JSON.parse(line).summary);
    }
  }
  // The two defaults that are the command line's own.
  for (const [method, option] of [
    ['butina', 'threshold'],
    ['dbscan', 'eps'],
  ]) {
    run(`cluster library.fps --method ${method} --save default.coppice`);
    const { settings } = JSON.parse(run('info default.coppice --json').stdout);
    note(`defaults of coppice cluster --method ${method}`, `${option}=${settings[option]}`);
  }
}
