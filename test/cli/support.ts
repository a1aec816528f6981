import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect } from 'vitest';
import { toRows } from '../support/data.mjs';
import { projectPath, scratchFolder } from '../support/files.js';

export const BIN = projectPath('bin/coppice.js');

/** A folder, and the command line run inside it. A command is a list of words, or a string of them. */
export function workspace() {
  const path = scratchFolder();
  const words = (command) => (typeof command === 'string' ? command.split(' ').filter(Boolean) : command);

  const start = (command) => {
    const child = spawn(process.execPath, [BIN, ...words(command)], { cwd: path() });
    const said = { stdout: '', stderr: '' };
    for (const name of Object.keys(said)) child[name].setEncoding('utf8').on('data', (text) => (said[name] += text));
    child.stdin.on('error', () => {});
    return { child, ended: once(child, 'close').then(([code, signal]) => ({ code, signal, ...said })) };
  };
  const attempt = (command, input = undefined) => {
    const { child, ended } = start(command);
    child.stdin.end(input);
    return ended;
  };
  const run = async (command, input = undefined) => {
    const result = await attempt(command, input);
    expect(result.code, result.stderr).toBe(0);
    return result;
  };
  const fails = async (command, code, message) => {
    const result = await attempt(command);
    expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
    expect(result.stderr).not.toMatch(/^\s+at /m);
  };
  return { path, start, attempt, run, fails, write: (name, content) => writeFileSync(path(name), content) };
}

/** The records of CSV output, without its header. */
export const records = (text): string[][] => parse(text, { fromLine: 2 });
/** The same by the names in the header. */
export const objects = (text): Record<string, string>[] => parse(text, { columns: true });
export const labelsOf = (text) => Int32Array.from(records(text), ([, cluster]) => Number(cluster));

/** A matrix as CSV with the columns a, b, c and so on, and `kind` for its labels. */
export function tableCsv(matrix) {
  const names = Array.from({ length: matrix.cols }, (_, j) => String.fromCharCode(97 + j));
  return `${names},kind\n${toRows(matrix)
    .map((row, i) => `${row},kind ${matrix.labels[i]}\n`)
    .join('')}`;
}

export function tanimoto(fps, a, b) {
  const [first, second] = [fps.at(a), fps.at(b)];
  let [both, either] = [0, 0];
  for (let j = 0; j < first.length; j++) {
    for (let bits = first[j] & second[j]; bits; bits &= bits - 1) both++;
    for (let bits = first[j] | second[j]; bits; bits &= bits - 1) either++;
  }
  return both / either;
}

export function fpsText(fps, idOf = (row) => `m${row}`) {
  const lines = Array.from(
    { length: fps.length },
    (_, row) => `${Buffer.from(fps.at(row)).toString('hex')}\t${idOf(row)}\n`,
  );
  return `#FPS1\n#num_bits=${fps.bits}\n${lines.join('')}`;
}
