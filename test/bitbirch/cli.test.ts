import { readFileSync } from 'node:fs';
import { type BitBirchModel, bitbirch, load } from 'coppice';
import { readFingerprints } from 'coppice/io';
import { describe, expect, it } from 'vitest';
import { fpsText, labelsOf, records, workspace } from '../cli/support.js';
import { same } from '../distributed/support.js';
import { fingerprintFamilies } from '../support/data.mjs';
import { projectPath } from '../support/files.js';
import { expectTrueTo } from './support.js';

const { path, run, fails, write } = workspace();
const fps = fingerprintFamilies({ rows: 4500, bits: 200, families: 900 });
write('all.fps', fpsText(fps));
const command = 'cluster all.fps --method bitbirch --threshold 0.5';
const ids = Array.from({ length: fps.length }, (_, row) => `m${row}`);

describe('cluster --method bitbirch', () => {
  it("gives the library's labels for SMILES, and says which threshold it took", async () => {
    const library = projectPath('examples/library.smi');
    const { stdout, stderr } = await run(['cluster', library, '--method', 'bitbirch']);
    same(labelsOf(stdout), (await bitbirch(await readFingerprints(library), { threshold: 0.3 })).labels);
    expect(stderr).toContain('No --threshold was given, so it is 0.3.');
  });

  it('refines what comes through a pipe, and saves a model that knows the ids', async () => {
    const flags = '--method bitbirch --threshold 0.5 --refine 5 --max-clusters 600 --save model';
    const { stdout } = await run(`cluster - ${flags}`, fpsText(fps));
    same(labelsOf(stdout), (await bitbirch(fps, { threshold: 0.5, refine: 5, maxClusters: 600 })).labels);
    same(
      records(stdout).map(([id]) => id),
      ids,
    );
    expect((await run('explain model m4400')).stdout).toMatch(/^Row 4400 is/);
  });

  it('compares with known classes, and refuses a file without molecules', async () => {
    write('kinds.csv', 'smiles,kind\nCCCCCCO,a\nCCCCCCCO,a\nc1ccncc1,b\nc1ccncc1,b\n');
    expect((await run('cluster kinds.csv --method bitbirch --label kind')).stderr).toMatch(/Rand index:\s+1/);
    write('none.fps', '#FPS1\n#num_bits=8\n');
    await fails('cluster none.fps --method bitbirch', 1, /none.fps has no molecules/);
  });
});

describe('shards of bitbirch', () => {
  const shards = (count: number, flags = '') =>
    Promise.all(
      Array.from({ length: count }, async (_, i) => {
        const part = `part-${i + 1}-of-${count}`;
        await run(`${command} ${flags} --shard ${i + 1}/${count} --out ${part}`);
        return part;
      }),
    );

  it('merge in one order, into clusters that keep the threshold', async () => {
    const parts = await shards(3);
    const { stdout } = await run(['merge', ...parts, '--save', 'merged']);
    expect((await run(['merge', ...parts.toReversed()])).stdout).toBe(stdout);
    same(
      records(stdout).map(([id]) => id),
      ids,
    );
    const model = await load<BitBirchModel>(path('merged'));
    same(model.labels, labelsOf(stdout));
    expectTrueTo(fps, model);
    expect(model.clusterCount).toBeLessThan(1.15 * (await bitbirch(fps, { threshold: 0.5 })).clusterCount);
  });

  it("give one machine's answer if there is one, and check the input that refinement reads", async () => {
    const parts = await shards(1, '--refine 3');
    expect((await run(['merge', ...parts])).stdout).toBe((await run(`${command} --refine 3`)).stdout);
    write('other.fps', fpsText(fingerprintFamilies({ rows: 4500, bits: 200, seed: 2 })));
    await fails(['merge', ...parts, '--input', 'other.fps'], 1, /other.fps does not hold the molecules/);
  });

  it('may have no rows, and give a report', async () => {
    write('few.fps', fpsText(fps.slice(0, 60)));
    for (const i of [1, 2]) await run(`cluster few.fps --method bitbirch --shard ${i}/2 --out few-${i}`);
    const { stdout } = await run('merge few-1 few-2 --report few.html');
    same(labelsOf(stdout), (await bitbirch(fps.slice(0, 60), { threshold: 0.3 })).labels);
    expect(readFileSync(path('few.html'), 'utf8')).toContain('BitBIRCH');
  });
});
