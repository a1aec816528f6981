import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { Fingerprints } from 'coppice';
import { readFingerprints, writeFingerprints } from 'coppice/io';
import { describe, expect, it } from 'vitest';
import { fingerprintFamilies } from '../support/data.mjs';
import { scratchFolder } from '../support/files';
import { expectRefusal, hexRows, inChunks } from './support';

const at = scratchFolder();
const read = (content, options = {}) => readFingerprints(Buffer.from(content), options);
const RECORDS = '0fa0b1c2d3e4f501\tfirst one\n0000000000000000\tfirst one\textra\nffffffffffffff1f\tc\n';
const CLEAN = `#FPS1\n#num_bits=61\n#type=Mine/1 b=2 a=1\n${RECORDS}`;

describe('reading FPS', () => {
  it.each([
    ['clean', CLEAN],
    ['upper-case hex', CLEAN.replace(/^\w+/gm, (hex) => hex.toUpperCase())],
    ['CRLF, a mark and no final newline', `\ufeff${CLEAN.trimEnd().replaceAll('\n', '\r\n')}`],
    ['UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
    ['blank lines', CLEAN.replaceAll('\n', ' \n\n')],
    ['two gzip members', Buffer.concat([gzipSync(CLEAN.slice(0, 50)), gzipSync(CLEAN.slice(50))])],
  ])('%s', async (_, content) => {
    for (const fps of [await read(content), await readFingerprints(inChunks(content, 1))]) {
      expect(fps).toMatchObject({ bits: 61, type: 'Mine/1 a=1 b=2', ids: ['first one', 'first one', 'c'] });
      expect(hexRows(fps)).toEqual(['0fa0b1c2d3e4f501', '0000000000000000', 'ffffffffffffff1f']);
    }
  });

  it('needs no header, no ids and no records', async () => {
    expect(await read(RECORDS)).toMatchObject({ bits: 64, length: 3, type: undefined });
    expect(await read('01\ta\nff\tb\n')).toMatchObject({ bits: 8, ids: ['a', 'b'] });
    expect((await read('#FPS1\n01\n02\t\n')).ids).toEqual(['0', '1']);
    expect(await read('#FPS1\n#num_bits=166\n')).toMatchObject({ bits: 166, length: 0, ids: [] });
  });

  it.each([
    [`${CLEAN}0fa0b1c2d3e4f5\tx\n`, /line 7: Expected 16 hex digits for 61 bits but found 14/],
    [`${CLEAN}0fa0b1c2d3e4f50100\tx\n`, /line 7: .*found 18/],
    [`${CLEAN}0fa0g1c2d3e4f501\tx\n`, /line 7: .*column 5 but found "g"/],
    [`${CLEAN}0000000000000020\tx\n`, /line 7: .*past the width of 61/],
    ['#FPS1\n#num_bits=0\n', /line 2: .*num_bits/],
    [`#FPS1\n${'00'.repeat(2049)}\ta\n`, /line 2: .*16384/],
  ])('refuses a bad line (%#)', (content, message) => expectRefusal(read(content), 'PARSE_ERROR', message));

  it('refuses a file of another kind than was asked for', async () => {
    expect((await read(CLEAN, { type: 'Mine/1 a=1 b=2', bits: 61 })).length).toBe(3);
    await expectRefusal(read(CLEAN, { type: 'morgan' }), 'INCOMPATIBLE', /Mine.*Morgan/);
    await expectRefusal(read(CLEAN, { bits: 64 }), 'INCOMPATIBLE', /61 bits/);
  });
});

describe('writing FPS', () => {
  it.each([
    [1, 20_000],
    [166, 20_000],
    [1021, 5000],
    [16_384, 300],
  ])('%i bits come back as they were', async (bits, rows) => {
    const ids = Array.from({ length: rows }, (_, i) => `é ${i}`);
    const fps = Fingerprints.from(fingerprintFamilies({ rows, bits }).data, { bits, ids, type: 'morgan' });
    for (const path of [at('a.fps'), at('a.fps.gz')]) {
      await writeFingerprints(path, fps);
      const back = await readFingerprints(path);
      expect([back.bits, back.type, back.ids.join(), Buffer.compare(back.data, fps.data)]).toEqual([
        bits,
        fps.type,
        ids.join(),
        0,
      ]);
    }
    expect(readFileSync(at('a.fps.gz'))[0]).toBe(0x1f);
  });

  const small = Fingerprints.fromOnBits([[0, 9]], { bits: 10, ids: ['a\tb\nc'] });

  it('leaves a stream open, and keeps an id on its line', async () => {
    const stream = new PassThrough();
    await writeFingerprints(stream, small);
    expect(String(stream.read())).toMatch(/^#FPS1\n#num_bits=10\n#software=coppice\/.*\n0102\ta b c\n$/);
    expect(stream.writableEnded).toBe(false);
  });

  it('leaves the old file whole when it fails', async () => {
    writeFileSync(at('old.fps'), 'old');
    const onProgress = () => {
      throw new Error('stop');
    };
    await expect(writeFingerprints(at('old.fps'), small, { onProgress })).rejects.toThrow('stop');
    await expectRefusal(writeFingerprints(at('old.fps'), small, { signal: AbortSignal.abort() }), 'ABORTED', /aborted/);
    await expectRefusal(writeFingerprints(at('no', 'folder.fps'), small), 'IO_ERROR', /folder\.fps/);
    expect(readFileSync(at('old.fps'), 'utf8')).toBe('old');
    expect(readdirSync(at()).filter((name) => name.endsWith('.tmp'))).toEqual([]);
  });
});
