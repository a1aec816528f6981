import { readdirSync, readFileSync } from 'node:fs';
import { type Hierarchy, load } from 'coppice';
import { expect, it } from 'vitest';
import { savedKinds } from '../api/declarations.mjs';
import { projectPath } from '../support/files.js';

const fixture = (...name) => projectPath('test/fixtures/saved', ...name);

it('has a fixture of every kind that load can return', async () => {
  const files = readdirSync(fixture()).filter((file) => file.endsWith('.coppice'));
  const opened = await Promise.all(files.map(async (file) => (await load(fixture(file), { verify: true })).kind));
  expect([...new Set(opened)].sort()).toEqual(savedKinds(projectPath()).sort());
});

it('opens a released hierarchy whole', async () => {
  const hierarchy = await load<Hierarchy>(fixture('hierarchy.v1.coppice'));
  const { kind, linkage, metric, leafCount, merges } = hierarchy;
  expect({
    kind,
    linkage,
    metric,
    leafCount,
    merges: Array.from(merges),
    leafOrder: Array.from(hierarchy.leafOrder()),
    newick: hierarchy.toNewick(),
    cutInFour: Array.from(hierarchy.cut({ k: 4 }).labels),
  }).toEqual(JSON.parse(readFileSync(fixture('hierarchy.v1.json'), 'utf8')));
});
