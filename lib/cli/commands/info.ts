import type { FingerprintKind } from '../../core/fingerprint-args.js';
import { ClusterModel } from '../../core/model.js';
import { preparationOf } from '../../core/preparation/preparation.js';
import { CFTree, CoverTree, runtimeInfo, TanimotoIndex } from '../../index.js';
import type { Table } from '../../io/index.js';
import { listFacts } from '../../report/facts.js';
import { alignFacts, describeModel, describePreparation, listNames } from '../describe.js';
import {
  asPaths,
  type Dataset,
  type InputFlags,
  identify,
  isSaved,
  nameOf,
  type Paths,
  readDataset,
  streamMolecules,
} from '../input.js';
import { loadSaved } from '../load.js';
import { readingFacts } from '../molecule-input.js';
import { printAnswer } from '../output.js';
import { withNotes } from '../saved.js';
import type { Session } from '../session.js';

function answer(heading: string, data: Record<string, unknown>) {
  const shown = Object.entries(data).map(([name, value]) => [
    name,
    Array.isArray(value) ? listNames(value) || undefined : value,
  ]);
  return { words: [heading, ...alignFacts(listFacts(Object.fromEntries(shown)))].join('\n'), data };
}

function installation() {
  const { simd, availableSimd, threads } = runtimeInfo();
  const { version } = require('../../../package.json');
  const platform = `${process.platform}-${process.arch}`;
  return answer('coppice', { version, node: process.versions.node, platform, simd, availableSimd, threads });
}

async function savedFile(path: string, session: Session) {
  const saved = await loadSaved(path, session, { verify: true });
  if (saved instanceof ClusterModel) return describeModel(await withNotes(saved, path, session));
  const { kind } = saved;
  if (saved instanceof TanimotoIndex)
    return answer(path, { kind, rows: saved.size, bits: saved.bits, type: saved.type });
  if (saved instanceof CoverTree) {
    const { size: rows, length, dimensions, metric, columns } = saved;
    return answer(path, { kind, rows, length, dimensions, metric, columns });
  }
  if (saved instanceof CFTree)
    return answer(path, { kind, rows: saved.rows, leaves: saved.leafCount, dimensions: saved.dimensions });
  const plain = Object.entries(saved).filter(([, value]) => typeof value !== 'object');
  return answer(path, Object.fromEntries(plain));
}

async function moleculeFile(name: string, { reading, batches }: ReturnType<typeof streamMolecules>) {
  const bytes = new Float64Array(256);
  let firstId: string | undefined;
  for await (const { data, ids } of batches) {
    for (let i = 0; i < data.length; i++) bytes[data[i]]++;
    firstId ??= ids?.[0];
  }
  const bitsSet = bytes.reduce((sum, times, byte) => sum + times * byte.toString(2).replaceAll('0', '').length, 0);
  const [{ rows }, { bits, type }] = [reading, reading.kind as FingerprintKind];
  const meanBitsSet = rows > 0 ? bitsSet / rows : undefined;
  return answer(name, { kind: 'fingerprints', rows, bits, type, meanBitsSet, firstId, ...readingFacts(reading) });
}

function tableFile(name: string, dataset: Dataset) {
  const [data, ids] = [dataset.data as Table, dataset.ids];
  const { rows, cols, columns, ignored, idColumn } = data;
  const precision = data.data instanceof Float32Array ? 'float32' : 'float64';
  const preparation = preparationOf(data);
  const { words, data: facts } = answer(name, {
    kind: 'table',
    rows,
    features: cols,
    columns,
    ignored,
    precision,
    firstId: ids?.[0],
    idColumn,
  });
  const prepared = describePreparation(preparation);
  return { words: [words, ...prepared.lines].join('\n'), data: { ...facts, ...prepared.data } };
}

async function describe(path: Paths | undefined, flags: InputFlags, session: Session) {
  if (path === undefined) return installation();
  if (isSaved(path)) return savedFile(path as string, session);
  const input = await identify(path, flags, session);
  if (input.kind === 'table') return tableFile(nameOf(path), await readDataset(input, flags, session));
  return moleculeFile(nameOf(path), streamMolecules(input.source, flags, session));
}

export async function run(paths: string[], flags: InputFlags, session: Session): Promise<void> {
  const { words, data } = await describe(paths.length > 0 ? asPaths(paths) : undefined, flags, session);
  await printAnswer(session, words, data);
}
