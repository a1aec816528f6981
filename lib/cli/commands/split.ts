import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { fractions as checkFractions } from '../../cluster/separated/split.js';
import { CoppiceError } from '../../core/errors.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { integer, number } from '../../core/options.js';
import { count, counted, percent } from '../../report/words.js';
import { type SimilarityParts, type SimilaritySplitOptions, splitBySimilarity } from '../../select/index.js';
import { usageError } from '../failure.js';
import { asPaths, type InputFlags, identify, nameOf, pick, readDataset } from '../input.js';
import { checkOutputs } from '../output.js';
import { asPlanned, type OutputPlan, type PlanFlags, planOutput } from '../output-plan.js';
import type { OutputFlags, RecordWriter } from '../records.js';
import { type IdOf, idsOrNumbers, writeEveryRow } from '../results.js';
import type { Session } from '../session.js';
import { type PartFiles, planPartFiles, writePartFiles } from '../split-files.js';

interface SplitFlags extends InputFlags, OutputFlags, PlanFlags {
  threshold: number;
  fractions?: number[];
  folds?: number;
  drop?: boolean;
  maxMemory?: number;
  outDir?: string;
}

const DROPPED = 'dropped';
const MOST_NAMED = 10;

/** The name and the share of each part, in the library's order. A part without a share has no rows. */
function partsOf({ fractions, folds }: SplitFlags): { name: string; share: number }[] {
  if (folds === undefined) {
    const shares = checkFractions(fractions, '--fractions');
    return ['train', 'validation', 'test'].map((name, part) => ({ name, share: shares[part] }));
  }
  integer(2, 100)(folds, '--folds');
  return Array.from({ length: folds }, (_, fold) => ({ name: `fold${fold}`, share: 1 / folds }));
}

function summarize(
  split: SimilarityParts,
  idOf: IdOf,
  flags: SplitFlags,
  files: PartFiles | undefined,
  session: Session,
) {
  const { parts, sizes, dropped, highestSimilarity } = split;
  const kept = parts.length - dropped.length;
  const reached = partsOf(flags).flatMap(({ name, share }, part) =>
    share > 0 ? [{ name, share, size: sizes[part] }] : [],
  );
  const width = Math.max(...reached.map(({ name }) => name.length));
  const droppedIds = Array.from(dropped, (row) => idOf(row));
  // Rounding must not carry it up to the threshold.
  const shown = Math.floor(highestSimilarity * 1e4 + 1e-9) / 1e4;
  const lines = [
    `Split ${counted(parts.length, 'molecule')} at the similarity ${flags.threshold}:`,
    ...reached.map(
      ({ name, share, size }) =>
        `  ${name.padEnd(width)}  ${count(size).padStart(count(kept).length)}  ${percent(size / kept)} (asked for ${percent(share)})`,
    ),
    `The highest similarity between two parts is ${shown}.`,
  ];
  if (dropped.length > 0) {
    const named = droppedIds.slice(0, MOST_NAMED).join(', ') + (dropped.length > MOST_NAMED ? ' and more' : '');
    const where = files ? `are in ${files.paths.get(DROPPED)}` : `have the part "${DROPPED}"`;
    lines.push(
      `Dropped ${counted(dropped.length, 'bridging molecule')} (${percent(dropped.length / parts.length)}), which ${where}: ${named}.`,
    );
  } else if (flags.drop) lines.push('No molecule had to be dropped.');
  if (files) lines.push(`Wrote ${counted(files.paths.size, `.${files.format} file`)} to ${flags.outDir}.`);
  session.summarize(lines.join('\n'), {
    rows: parts.length,
    threshold: flags.threshold,
    sizes: Object.fromEntries(reached.map(({ name, size }) => [name, size])),
    highestSimilarity,
    dropped: droppedIds,
  });
}

/** A part of an earlier split would leak into these. It is the user's file, so it is left. */
function warnOfOldParts({ paths }: PartFiles, folder: string, session: Session): void {
  const written = new Set(Array.from(paths.values(), (path) => basename(path)));
  const isPart = (name: string) => /^(train|validation|test|dropped|fold\d+)\.(csv|tsv|smi|sdf|fps)$/.test(name);
  const old = readdirSync(folder).filter((name) => isPart(name) && !written.has(name));
  if (old.length > 0) session.warn(`${folder} also holds ${old.join(', ')}, which this split did not write.`);
}

export async function run(paths: string[], flags: SplitFlags, session: Session): Promise<void> {
  const path = asPaths(paths);
  const { outDir } = flags;
  number(0, 1)(flags.threshold, '--threshold');
  const parts = partsOf(flags);
  checkOutputs({ '--out': flags.out }, [path]);
  const input = { path, ...(await identify(path, flags, session, 'molecules')) };
  if (input.kind === 'table')
    throw usageError(
      `split needs molecules, but ${nameOf(path)} is read as a table. If it has SMILES, name them with --smiles-column`,
    );
  const names = [...parts.filter(({ share }) => share > 0).map(({ name }) => name), ...(flags.drop ? [DROPPED] : [])];
  const files = outDir === undefined ? undefined : await planPartFiles(input, names, { ...flags, outDir }, session);
  const plan: OutputPlan = files ? { originals: files.carried.originals } : await planOutput(input, flags, session);

  const { data, ids } = await readDataset(...asPlanned(input, flags, plan), session);
  const options = { ...pick(flags, ['threshold', 'fractions', 'folds', 'drop', 'maxMemory']), ...session.run };
  const split = await splitBySimilarity(data as Fingerprints, options as SimilaritySplitOptions).catch(
    (error: CoppiceError) => {
      if (error.code !== 'INVALID_INPUT') throw error;
      const message = error.message
        .replace('the option drop', '--drop')
        .replace('lowest threshold', 'lowest --threshold');
      throw new CoppiceError(error.code, message.replace(/\brows\b/g, 'molecules'), { cause: error });
    },
  );

  const [rows, idOf] = [split.parts.length, idsOrNumbers(ids)];
  const partOf = (row: number) => parts[split.parts[row]]?.name ?? DROPPED;
  if (files) {
    await writePartFiles(files, { rows, idOf, partOf }, flags, session);
    warnOfOldParts(files, outDir as string, session);
  } else {
    const fieldsOf = (row: number, writer: RecordWriter) => writer.text(1, partOf(row));
    if ((await writeEveryRow(['id', 'part'], [{ length: rows, idOf, fieldsOf }], flags, session, plan)) === undefined)
      return;
  }
  summarize(split, idOf, flags, files, session);
}
