import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { readMolecules, readTable } from 'coppice/io';
import { expect } from 'vitest';
import { toRows } from '../support/data.mjs';
import { projectPath } from '../support/files';

export const fixture = (name) => projectPath('test', 'fixtures', 'io', name);
/** A URL, since `table` and `molecules` take a string for content. */
export const fixtureFile = (...path) => pathToFileURL(fixture(path.join('/')));
export const rdkitAnswers = JSON.parse(readFileSync(fixture('rdkit.json'), 'utf8'));

export const hexRows = (fps) => Array.from({ length: fps.length }, (_, i) => Buffer.from(fps.at(i)).toString('hex'));

/** A stream of the bytes in chunks of `size`. */
export async function* inChunks(bytes, size) {
  const whole = Buffer.from(bytes);
  for (let at = 0; at < whole.length; at += size) yield whole.subarray(at, at + size);
}

const withWarnings = (read) => async (content, options) => {
  const warnings = [];
  const source = typeof content === 'string' ? Buffer.from(content) : content;
  return { ...(await read(source, { onWarning: (warning) => warnings.push(warning), ...options })), warnings };
};

/** These take a string as the file's content. */
export const molecules = withWarnings(readMolecules);
export async function table(content, options = {}) {
  const result = await withWarnings(readTable)(content, options);
  return { ...result, values: toRows(result) };
}

export async function expectRefusal(promise, code, message) {
  await expect(promise).rejects.toMatchObject({ name: 'CoppiceError', code, message: expect.stringMatching(message) });
}

/** A .npy file, written from the format's description. */
export function npy(descr, shape, data, fortran = false) {
  const dict = `{'descr': '${descr}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape},), }`;
  return Buffer.concat([
    Buffer.from(`\x93NUMPY\x01\0\x76\0${dict.padEnd(117)}\n`, 'latin1'),
    new Uint8Array(data.buffer),
  ]);
}
