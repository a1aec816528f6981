// The ways in which apps are deployed without all of node_modules.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join, parse } from 'node:path';
import { nodeFileTrace } from '@vercel/nft';
import { build } from 'esbuild';
import { output, root } from '../../scripts/shell.mjs';
import { fromTarball, scratch } from './install.mjs';

const FIXTURES = join(root, 'test/fixtures/io');
const PRINTED = /^nearest 1\nrows 3 4 4 4 4 4 4 6 6\nRDKit in the report: true$/m;

/** Next.js and serverless hosts copy only the files that @vercel/nft finds. */
export async function checkTracing() {
  const { cwd } = fromTarball();
  for (const [app, expected] of [
    ['app.cjs', PRINTED],
    ['molecules.mjs', /together in cluster/],
  ]) {
    const deployed = join(scratch, `traced-${app}`);
    const { fileList } = await nodeFileTrace([join(cwd, app)], { base: cwd, processCwd: cwd });
    for (const file of fileList) cpSync(join(cwd, file), join(deployed, file));
    assert.match(output(process.execPath, [app, FIXTURES], { cwd: deployed }), expected);
  }
  // The optional peers are installed only here.
  const { fileList } = await nodeFileTrace([join(root, 'dist/distributed/index.js')], { base: parse(root).root });
  for (const peer of ['bullmq', 'ioredis'])
    assert.ok(
      [...fileList].some((file) => file.endsWith(join(peer, 'package.json'))),
      `${peer} was not traced`,
    );
}

/** A bundle works if coppice is left out of it, and otherwise says so. */
export async function checkBundling() {
  const { cwd } = fromTarball();
  async function runBundle(external) {
    const outfile = join(cwd, 'out', 'bundle.cjs');
    await build({
      entryPoints: [join(cwd, 'app.cjs')],
      bundle: true,
      platform: 'node',
      logLevel: 'error',
      external,
      outfile,
    });
    return spawnSync(process.execPath, [outfile, FIXTURES], { cwd, encoding: 'utf8' });
  }
  assert.match((await runBundle(['coppice'])).stdout, PRINTED);
  assert.match((await runBundle([])).stderr, /CoppiceError: coppice has been bundled.*Mark it as external/);
}
