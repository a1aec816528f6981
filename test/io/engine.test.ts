// The way from structures to fingerprints: the two engines, their limits, and streaming.
import { execFileSync, spawnSync } from 'node:child_process';
import { getEventListeners } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { getPriority } from 'node:os';
import { configure, Fingerprints, TanimotoIndex } from 'coppice';
import { fingerprintSmiles, readFingerprintBatches, readFingerprints } from 'coppice/io';
import { describe, expect, it } from 'vitest';
import { parseOptions } from '../../dist/core/options.js';
import { moleculeSchema } from '../../dist/io/molecules/options.js';
import { collect } from '../../dist/io/molecules/read.js';
import { projectPath } from '../support/files';
import { expectRefusal, fixture, hexRows, inChunks, molecules, rdkitAnswers } from './support';

const { smiles, hex } = rdkitAnswers;
const MORGAN = hex['morgan fpSize=256'];
const ASPIRIN = smiles[0];
const SODIUM_ASPIRIN = '[Na+].CC(=O)Oc1ccccc1C(=O)[O-]';
/** RDKit works on this ring of rings for minutes. */
const ENDLESS = `c1cc9ccc1${'c1ccc(cc1)'.repeat(18)}c1ccc9cc1`;
/** The native code leaves dative bonds to RDKit. */
const DECLINED = 'N->[Pt](<-N)(Cl)Cl';

const inNode = (script) => execFileSync(process.execPath, ['-e', script], { cwd: projectPath(''), encoding: 'utf8' });

describe('the engines', () => {
  const lines = Array.from({ length: 5000 }, (_, i) =>
    i % 701 === 3 ? 'C1CC' : i % 997 === 5 ? DECLINED : smiles[i % smiles.length],
  );
  const content = lines.map((line, i) => (i % 2 ? `${line} m${i}` : line)).join('\n');
  const kept = [...lines.keys()].filter((i) => lines[i] !== 'C1CC');

  it.each([1, 3])('keep order, ids and lines on %i threads', async (threads) => {
    const [declined] = hexRows(await fingerprintSmiles(DECLINED, { bits: 256, engine: 'rdkit' }));
    const { fingerprints, structures, warnings } = await molecules(inChunks(content, 20_000), { bits: 256, threads });
    expect(hexRows(fingerprints)).toEqual(
      kept.map((i) => (lines[i] === DECLINED ? declined : MORGAN[i % smiles.length])),
    );
    expect(fingerprints.ids).toEqual(kept.map((i) => (i % 2 ? `m${i}` : String(i))));
    expect(structures).toEqual(kept.map((i) => lines[i]));
    expect(warnings.map(({ line }) => line - 1)).toEqual([...lines.keys()].filter((i) => lines[i] === 'C1CC'));
  });

  it('leave a way back from each row to its record', async () => {
    const { reading } = await collect(
      Buffer.from(content),
      parseOptions('', { bits: 8, onWarning() {} }, moleculeSchema),
      false,
    );
    expect(kept.map((_, row) => reading.recordOf(row).record)).toEqual(kept);
  });

  it('agree on SMILES and on molblocks', async () => {
    expect(hexRows(await fingerprintSmiles(smiles, { bits: 256, engine: 'rdkit' }))).toEqual(MORGAN);
    const sdf = readFileSync(fixture('molecules.sdf'));
    expect(await readFingerprints(sdf, { engine: 'rdkit' })).toEqual(await readFingerprints(sdf));
  });

  it('start no worker until a record needs one', () => {
    const script = `
      let workers = 0;
      process.on('worker', () => workers++);
      const { fingerprintSmiles, readFingerprints } = require('coppice/io');
      (async () => {
        await fingerprintSmiles('${ASPIRIN}');
        await readFingerprints(Buffer.from('${SODIUM_ASPIRIN} a'), { parent: true });
        console.log(workers);
        await readFingerprints(Buffer.from('CCO\\n'.repeat(9000).replace(/(CCO\\n){2000}/g, '$&${DECLINED}\\n')));
        console.log(workers);
      })();`;
    expect(inNode(script)).toBe('0\n1\n');
  });

  it('take ecfp4 and ecfp6 as names, but leave a file its own word', async () => {
    expect(await fingerprintSmiles(ASPIRIN, { type: 'ECFP4' })).toEqual(await fingerprintSmiles(ASPIRIN));
    expect(await fingerprintSmiles(ASPIRIN, { type: 'ecfp6' })).toEqual(
      await fingerprintSmiles(ASPIRIN, { morganRadius: 3 }),
    );
    for (const options of [{}, { type: 'ECFP4' }]) {
      expect((await readFingerprints(Buffer.from('#FPS1\n#type=ECFP4\n0f\ta\n'), options)).type).toBe('ECFP4');
    }
  });

  it.each(['CC O', 'CC\tO', 'CC\nO', 'CC\xa0O', 'CC\u200bO', 'CC\0O', 'CCOé'])(
    'refuse %j, and read no stump',
    async (text) => {
      for (const engine of ['auto', 'rdkit'] as const) {
        await expectRefusal(fingerprintSmiles(['C', text], { engine }), 'PARSE_ERROR', /position 1 .*holds/);
      }
    },
  );
});

describe('parents', () => {
  it.each([{}, { engine: 'rdkit' }, { type: 'maccs' }] as const)('make a salt its drug: %j', async (options) => {
    const { fingerprints, mixtures, structures } = await molecules(`${SODIUM_ASPIRIN} salt\n${ASPIRIN} drug\n`, {
      ...options,
      parent: true,
    });
    const [drug] = hexRows(await fingerprintSmiles(ASPIRIN, options));
    expect([hexRows(fingerprints), mixtures, structures[0]]).toEqual([[drug, drug], 1, SODIUM_ASPIRIN]);
  });

  it('are recorded in the type, so that queries get the same', async () => {
    const index = await TanimotoIndex.build(await fingerprintSmiles([ASPIRIN], { parent: true }));
    expect(index.type).toMatch(/^RDKit-Morgan.* parent=1$/);
    const { scores } = await index.search(await fingerprintSmiles(SODIUM_ASPIRIN, { type: index.type }), { k: 1 });
    expect(scores[0]).toBe(1);
    await expectRefusal(index.search(await fingerprintSmiles(ASPIRIN), { k: 1 }), 'INCOMPATIBLE', /parent=1/);
  });

  it('cannot be made from FPS', async () => {
    const fps = (type) => Buffer.from(`#FPS1\n#type=${type}\n0f\ta\n`);
    await expectRefusal(readFingerprints(fps('path'), { parent: true }), 'INCOMPATIBLE', /parent=1/);
    expect((await readFingerprints(fps('path parent=1'), { parent: true })).length).toBe(1);
  });
});

describe('limits', () => {
  it('skip a record that overruns, and lose none beside it', async () => {
    const content = `${ASPIRIN} a\n${ENDLESS} b\n${smiles[1]} c\n`;
    const { fingerprints, warnings } = await molecules(content, { bits: 256, engine: 'rdkit', timeLimit: 1000 });
    expect([hexRows(fingerprints), fingerprints.ids]).toEqual([MORGAN.slice(0, 2), ['a', 'c']]);
    expect(warnings).toMatchObject([
      { code: 'SKIPPED_MOLECULE', line: 2, message: expect.stringMatching(/--time-limit\) of 1 s/) },
    ]);
    await expectRefusal(fingerprintSmiles(ENDLESS, { engine: 'rdkit', timeLimit: 50 }), 'TIME_LIMIT', /0.05 s/);
  });

  it('let queries pass molecules that hold RDKit up', async () => {
    const controller = new AbortController();
    const options = { engine: 'rdkit', timeLimit: Infinity, signal: controller.signal } as const;
    const endless = [0, 1].map(() => expectRefusal(fingerprintSmiles(ENDLESS, options), 'ABORTED', /./));
    expect(hexRows(await fingerprintSmiles(ASPIRIN, { bits: 256 }))).toEqual([MORGAN[0]]);
    expect((await fingerprintSmiles(DECLINED)).length).toBe(1);
    controller.abort();
    await Promise.all(endless);
  });

  it.runIf(process.platform === 'linux' && getPriority() < 10)('lower the priority of a slow query alone', async () => {
    const usual = getPriority();
    const lowered = () => readdirSync('/proc/self/task').filter((thread) => getPriority(Number(thread)) > usual);
    const controller = new AbortController();
    const options = { engine: 'rdkit', timeLimit: Infinity, signal: controller.signal } as const;
    await expect.poll(lowered, { timeout: 60_000 }).toHaveLength(0);
    const endless = expectRefusal(fingerprintSmiles(ENDLESS, options), 'ABORTED', /./);
    await expect.poll(lowered, { timeout: 60_000 }).toHaveLength(1);
    expect(getPriority()).toBe(usual);
    controller.abort();
    await endless;
  });

  it('refuse a huge molecule at once', () =>
    expectRefusal(fingerprintSmiles('C'.repeat(1e6), { timeLimit: Infinity }), 'PARSE_ERROR', /size limit/));

  it('count calls against maxQueue, and answer each of a batch with its own rows', async () => {
    const { maxQueue } = configure();
    configure({ maxQueue: 40 });
    try {
      const asked = (i) => (i === 7 ? 'C1CC' : i === 9 ? Array(30).fill('C') : smiles[i % 4]);
      const calls = await Promise.allSettled(
        Array.from({ length: 50 }, (_, i) => fingerprintSmiles(asked(i), { bits: i % 2 ? 256 : 8 })),
      );
      const codes = calls.map((call) => (call.status === 'rejected' ? call.reason.code : 'ok'));
      expect(codes).toEqual(calls.map((_, i) => (i >= 40 ? 'QUEUE_FULL' : i === 7 ? 'PARSE_ERROR' : 'ok')));
      for (const i of [1, 3, 39]) expect(hexRows(calls[i].value)).toEqual([MORGAN[i % 4]]);
      await Promise.all(Array.from({ length: 40 }, () => fingerprintSmiles('C')));
    } finally {
      configure({ maxQueue });
    }
  });

  it.runIf(process.platform === 'linux' && process.allowedNodeEnvironmentFlags.has('--disable-wasm-trap-handler'))(
    'run RDKit, and stop it, under ulimit -v',
    () => {
      const words = [
        '-c',
        'ulimit -v 4000000; exec "$@"',
        '',
        process.execPath,
        projectPath('bin/coppice.js'),
        'fingerprint',
        '-',
      ];
      const flags = '--engine rdkit --bits 256 --time-limit 1 --threads 1'.split(' ');
      const { stdout, stderr } = spawnSync('sh', [...words, ...flags], {
        input: `${ENDLESS} a\n${ASPIRIN} b\n`,
        encoding: 'utf8',
      });
      expect(stderr).toMatch(/line 1: .*--time-limit/);
      expect(stdout).toContain(`${MORGAN[0]}\tb\n`);
    },
  );
});

describe('readFingerprintBatches', () => {
  const content = Array.from({ length: 2500 }, (_, i) => `${smiles[i % 3]} m${i}\n`).join('');

  it('gives the rows of readFingerprints, in batches that stay whole', async () => {
    const whole = await readFingerprints(Buffer.from(content), { bits: 101 });
    const fps = `#FPS1\n#num_bits=101\n#type=morgan\n${hexRows(whole)
      .map((row, i) => `${row}\tm${i}\n`)
      .join('')}`;
    for (const text of [content, fps]) {
      const batches: Fingerprints[] = [];
      for await (const batch of readFingerprintBatches(inChunks(text, 9000), { bits: 101, batchRows: 1000 }))
        batches.push(batch);
      expect(batches.every((batch) => batch instanceof Fingerprints)).toBe(true);
      expect(batches).toEqual([0, 1000, 2000].map((start) => whole.slice(start, start + 1000)));
    }
  });

  it('reads little ahead of its caller, and lets go when the caller does', async () => {
    let [chunks, isClosed] = [0, false];
    async function* endless() {
      try {
        for (; ; chunks++) yield content;
      } finally {
        isClosed = true;
      }
    }
    const { signal } = new AbortController();
    for await (const _ of readFingerprintBatches(endless(), { bits: 8, batchRows: 100, threads: 2, signal })) {
      await readFingerprints(Buffer.from(content.repeat(8)));
      break;
    }
    await expect.poll(() => isClosed).toBe(true);
    expect(chunks).toBeLessThan(10);
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  it('gives what came before a fault, and then the fault', async () => {
    async function* failing() {
      yield content.repeat(2);
      throw new Error('the disk is gone');
    }
    let rows = 0;
    const count = async () => {
      for await (const batch of readFingerprintBatches(failing(), { bits: 8, batchRows: 500 })) rows += batch.length;
    };
    await expectRefusal(count(), 'IO_ERROR', /the disk is gone/);
    expect(rows).toBe(5000);
  });
});
