// Checks that imports and includes point down the layers, and that no includes go in a circle. Biome finds the circles
// of lib/, but its rule for direction does not see `require`, by which lib/ loads what few calls need.
// `node scripts/lint-layers.mjs [project]` checks this project, or another of the same layout.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import { root } from './shell.mjs';

const ALGORITHMS = ['cluster', 'tree', 'gemini', 'metrics', 'select'];

/** Layers go from the bottom up. A file may use those of its own layer and of the layers before it. */
const NATIVE = {
  folder: 'native',
  layers: [['core'], ['simd'], ['io'], ['chem'], ['space'], ['index'], [...ALGORITHMS, 'distributed'], ['bindings']],
  sources: /\.(cpp|h)$/,
  mention: /^\s*#\s*include\s*["<]([^">]+)[">]/gm,
  places: (file, name) => [posix.join(posix.dirname(file), name), name],
};

const LIB = {
  folder: 'lib',
  layers: [
    ['core'],
    ['index'],
    [...ALGORITHMS, 'auto'],
    ['index.ts', 'methods.ts'],
    ['io'],
    ['report', 'distributed'],
    ['cli'],
  ],
  sources: /\.ts$/,
  mention: /['"](\.\.?\/[^'"]+)\.js['"]/g,
  places: (file, name) => [posix.join(posix.dirname(file), `${name}.ts`)],
};

/** From each source file to the project's files that it uses. */
function readUses(project, { folder, sources, mention, places }) {
  const files = readdirSync(join(project, folder), { recursive: true })
    .filter((file) => sources.test(file))
    .map((file) => file.replaceAll(sep, '/'));
  const usedBy = (file) =>
    [...readFileSync(join(project, folder, file), 'utf8').matchAll(mention)]
      .map(([, name]) => places(file, name).find((path) => files.includes(path)))
      .filter(Boolean);
  return new Map(files.map((file) => [file, new Set(usedBy(file))]));
}

function* wrongDirections(uses, { folder, layers }) {
  const layerOf = (file) => layers.findIndex((names) => names.includes(file.split('/')[0]));
  for (const [file, used] of uses) {
    if (layerOf(file) < 0) {
      yield `${folder}/${file} is in no layer. Give it one in scripts/lint-layers.mjs`;
      continue;
    }
    for (const other of used) {
      if (layerOf(other) > layerOf(file)) yield `${folder}/${file} uses ${folder}/${other}, which is a layer above it`;
    }
  }
}

function* circles(uses) {
  const finished = new Set();
  function* visit(file, path) {
    if (path.includes(file)) yield `Includes go in a circle: ${[...path.slice(path.indexOf(file)), file].join(' -> ')}`;
    else if (!finished.has(file)) {
      for (const other of uses.get(file)) yield* visit(other, [...path, file]);
      finished.add(file);
    }
  }
  for (const file of uses.keys()) yield* visit(file, []);
}

const [project = root] = process.argv.slice(2);
const [includes, imports] = [readUses(project, NATIVE), readUses(project, LIB)];
for (const fault of [...wrongDirections(includes, NATIVE), ...circles(includes), ...wrongDirections(imports, LIB)]) {
  console.error(fault);
  process.exitCode = 1;
}
