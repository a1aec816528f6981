import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { deserialize, load, TanimotoIndex } from 'coppice';
import { expect, it } from 'vitest';
import { fingerprintFamilies } from '../support/data.mjs';
import { scratchFolder } from '../support/files.js';

const scratch = scratchFolder();
const index = await TanimotoIndex.build(fingerprintFamilies({ rows: 9, bits: 16 }));
const bytes = Buffer.from(await index.serialize());
const codeOf = (promise) => promise.then(() => 'opened').catch((error) => error.code);

it('writes the same bytes to a file as to a buffer', async () => {
  await index.save(scratch('naïve name'));
  expect(readFileSync(scratch('naïve name'))).toEqual(bytes);
});

it('notices a change to any byte', async () => {
  for (let i = 0; i < bytes.length; i++) {
    const damaged = Buffer.from(bytes);
    damaged[i] ^= 4;
    expect(await codeOf(deserialize(damaged)), `byte ${i}`).toBe(
      i >= 8 && i < 12 ? 'UNSUPPORTED_VERSION' : 'CORRUPT_FILE',
    );
  }
});

it('notices a file that is cut short or too long', async () => {
  for (let length = 0; length < bytes.length; length += 7) {
    expect(await codeOf(deserialize(bytes.subarray(0, length)))).toBe('CORRUPT_FILE');
  }
  await expect(deserialize(Buffer.concat([bytes, Buffer.of(0)]))).rejects.toThrow(/past its end/);
});

it('names a path that cannot be read or written', async () => {
  await expect(load(scratch('absent'))).rejects.toMatchObject({
    code: 'IO_ERROR',
    message: expect.stringContaining('absent'),
  });
  expect(await codeOf(load(scratch()))).toBe('IO_ERROR');
  expect(await codeOf(index.save(scratch()))).toBe('IO_ERROR');
  expect(await codeOf(index.save(scratch('absent', 'file')))).toBe('IO_ERROR');
});

it.skipIf(process.platform === 'win32')(
  'keeps the permissions of the file it replaces, and leaves no other',
  async () => {
    mkdirSync(scratch('own'));
    await index.save(scratch('own', 'index'));
    chmodSync(scratch('own', 'index'), 0o600);
    await index.save(scratch('own', 'index'));
    expect(statSync(scratch('own', 'index')).mode & 0o777).toBe(0o600);
    expect(readdirSync(scratch('own'))).toEqual(['index']);
  },
);
