import { execFileSync } from 'node:child_process';
import { createReadStream, readFileSync, writeFileSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { fingerprintSmiles, readFingerprints, readTable, readTableBatches } from 'coppice/io';
import { describe, expect, it } from 'vitest';
import { detectInput } from '../../dist/io/detect.js';
import { projectPath, scratchFolder } from '../support/files';
import { expectRefusal, fixture, inChunks } from './support';

const at = scratchFolder();
const CSV = `x,y\n${Array.from({ length: 5000 }, (_, i) => `${Math.sin(i)},${i % 7}\n`).join('')}`;
const runScript = (script, input = '') =>
  String(execFileSync(process.execPath, ['-e', script], { cwd: projectPath(), input, timeout: 25_000 })).trim();

describe('sources', () => {
  it('reads a URL, a Node stream, a web stream and standard input', async () => {
    writeFileSync(at('a.csv'), CSV);
    for (const source of [
      pathToFileURL(at('a.csv')),
      createReadStream(at('a.csv')),
      new Blob([CSV]).stream(),
      Readable.from([CSV]),
    ]) {
      expect((await readTable(source)).rows).toBe(5000);
    }
    expect(
      runScript("require('coppice/io').readTable('-').then((t) => console.log(String(t.rows)))", gzipSync(CSV)),
    ).toBe('5000');
  });

  it('names a file that cannot be read', async () => {
    await expectRefusal(readTable(at('none.csv')), 'IO_ERROR', /none\.csv/);
    await expectRefusal(readTable(at('a.csv', 'b.csv')), 'IO_ERROR', /Cannot read/);
    await expectRefusal(readTable(createReadStream(at('none.csv'))), 'IO_ERROR', /none\.csv/);
    await expectRefusal(readTable(5), 'INVALID_INPUT', /a path/);
    await expectRefusal(readTable(at('a.csv'), { lable: 'x' }), 'UNKNOWN_OPTION', /Did you mean label/);
  });

  it('refuses a gzip that is cut anywhere, or damaged', async () => {
    const files = [
      [readTable, CSV],
      [readFingerprints, `#FPS1\n${'0f\ta\n'.repeat(50)}`],
      [readFingerprints, 'CCO a\n'.repeat(50)],
    ];
    for (const [read, content] of files) {
      const packed = gzipSync(content);
      for (const length of [3, packed.length >> 1, packed.length - 8, packed.length - 1]) {
        writeFileSync(at('cut.gz'), packed.subarray(0, length));
        await expectRefusal(read(at('cut.gz')), 'CORRUPT_FILE', /truncated/);
      }
      packed[packed.length - 6] ^= 1;
      await expectRefusal(read(packed), 'CORRUPT_FILE', /damaged/);
    }
  });

  it('streams text longer than the longest string', async () => {
    const block = Buffer.from(`0f\ta\t${'x'.repeat(1 << 16)}\n`.repeat(8));
    const blocks = Math.ceil(2 ** 29 / block.length) + 1;
    const stream = Readable.from(['#FPS1\n', ...Array(blocks).fill(block)]);
    expect((await readFingerprints(stream)).length).toBe(8 * blocks);
  });

  it('closes the stream when the caller leaves the batches', async () => {
    const stream = new PassThrough();
    stream.write(CSV);
    for await (const batch of readTableBatches(stream, { batchRows: 10 })) if (batch.rows === 10) break;
    expect(stream.destroyed).toBe(true);
  });
});

describe('a long read', () => {
  it('ends with full progress, and rejects with what the listener throws', async () => {
    const seen = [];
    await readTable(Buffer.from(CSV), { onProgress: (progress) => seen.push(progress) });
    expect(seen.at(-1)).toEqual({ phase: 'reading', done: CSV.length, total: CSV.length });
    await expect(readTable(Buffer.from(CSV), { onProgress: () => JSON.parse('{') })).rejects.toThrow(SyntaxError);
  });

  it('can be aborted on a silent stream and in mid-molecule, and works afterwards', async () => {
    const soon = () => ({ signal: AbortSignal.timeout(30) });
    await expectRefusal(readTable(new PassThrough(), soon()), 'ABORTED', /aborted/);
    await expectRefusal(readTable(fixture('zstd.parquet'), { signal: AbortSignal.abort() }), 'ABORTED', /aborted/);
    const many = Buffer.from('CCCCCCO a\n'.repeat(100_000));
    await Promise.all([1, 2, 3].map(() => expectRefusal(readFingerprints(many, soon()), 'ABORTED', /aborted/)));
    expect((await fingerprintSmiles('CCO')).length).toBe(1);
  });

  it('loads nothing heavy on import, and its workers do not keep the process alive', () => {
    const script = `
      const io = require('coppice/io');
      console.log(Object.keys(require.cache).filter((path) => /node_modules.(@rdkit|apache-arrow|hyparquet)/.test(path)).join());
      io.fingerprintSmiles('CCO').then(() => io.readTable(${JSON.stringify(fixture('pandas.parquet'))})).then(() => console.log('done'));`;
    expect(runScript(script)).toBe('done');
  });
});

describe('detectInput', () => {
  it.each([
    ['molecules', '#FPS1\n00\ta\n'],
    ['molecules', '0fa0b1c2d3e4f501\ta\n'],
    ['molecules', 'CCO ethanol\nc1ccccc1 benzene\n'],
    ['molecules', 'id,structure\n1,CCO\n2,c1ccccc1\n'],
    ['molecules', readFileSync(fixture('molecules.sdf'))],
    ['table', CSV],
    ['table', '10\t20\n30\t40\n'],
    ['table', '1000000000000001\t20\n1000000000000002\t40\n'],
    ['table', 'x,letter\n1,C\n2,N\n3,O\n'],
    ['table', 'id,x\nC1,1\nC2,2\nC11,3\n'],
    ['table', 'x,sensor\n1,CO\n2,NO2\n3,SO2\n'],
    ['table', 'x,state\n1,ON\n2,OFF\n'],
    ['table', 'x,happy_smiles\n1,4\n2,7\n'],
    ['table', 'COS 1 2\nSIN 3 4\nTAN 5 6\nLOG 7 8\n'],
    ['table', readFileSync(fixture('c.npy'))],
  ])('%s (%#), and replays a stream', async (kind, content) => {
    const detected = await detectInput(inChunks(gzipSync(content), 7));
    const chunks = [];
    for await (const chunk of detected.source) chunks.push(chunk);
    expect([detected.kind, Buffer.concat(chunks).equals(Buffer.from(content))]).toEqual([kind, true]);
  });
});
