import { CoppiceError } from '../../core/errors.js';
import { Fingerprints } from '../../core/fingerprints.js';
import { preparationOf } from '../../core/preparation/preparation.js';
import type { DistanceMetric } from '../../core/space.js';
import { type Data, rowCount, takeMatrixRows } from '../../report/sample.js';
import { count, counted, figure } from '../../report/words.js';
import { type PickMethod, type PickOptions, type Picks, pick as pickRows } from '../../select/index.js';
import { type AgainstFlags, type Library, openLibrary } from '../against.js';
import { usageError } from '../failure.js';
import { asPaths, identify, nameOf, pick, readDataset } from '../input.js';
import { checkOutputs } from '../output.js';
import { asPlanned, type PlanFlags, planOutput } from '../output-plan.js';
import type { OutputFlags, Value } from '../records.js';
import { idsOrNumbers, writeChosen } from '../results.js';
import type { Session } from '../session.js';

export interface PickFlags extends AgainstFlags, OutputFlags, PlanFlags {
  count?: number;
  threshold?: number;
  method?: PickMethod;
  metric?: DistanceMetric;
  report?: string;
}

function checkFlags({ count, threshold, method }: PickFlags): void {
  if (threshold === undefined && method === 'leader') throw usageError('--method leader needs --threshold');
  if (threshold === undefined && count === undefined) throw usageError('Give --count, --threshold or both');
  if (threshold !== undefined && threshold < 0) throw usageError('--threshold cannot be below 0');
}

function checkKind(kind: string, name: string, { threshold = 0, metric, report }: PickFlags): void {
  if (kind === 'table' && report !== undefined)
    throw usageError(`--report draws molecules, but ${name} is read as a table`);
  if (kind === 'table') return;
  if (metric !== undefined) throw usageError(`--metric is for tables, but ${name} is read as molecules`);
  if (threshold > 1) throw usageError(`Expected a similarity from 0 to 1 for --threshold but received ${threshold}`);
}

/** Leader does not keep each pick's nearest row. MaxMin finds it, when it is made to take the same rows in order. */
async function withNearest(data: Data, picks: Picks, { against, metric, ...others }: PickOptions): Promise<Picks> {
  const { indices, warnings } = picks;
  if (picks.nearestPick || indices.length === 0) return picks;
  const taken = data instanceof Fingerprints ? data.select(indices) : takeMatrixRows(data, [...indices]);
  const options = { ...pick(others, ['signal', 'threads', 'onProgress']), against, metric };
  const again = await pickRows(taken, { ...options, count: indices.length, first: indices.map((_, i) => i) });
  return { ...again, indices, warnings, nearestPick: again.nearestPick?.map((i) => indices[i] ?? -1) };
}

/** Each pick's nearest row among the library and the earlier picks. The first may have none. */
export function nearestOf({ similarities, distances, nearestPick, nearestAgainst }: Picks, i: number) {
  const [picked, held] = [nearestPick?.[i] ?? -1, nearestAgainst?.[i] ?? -1];
  if (picked < 0 && held < 0) return undefined;
  return { score: (similarities ?? distances)?.[i] as number, isHeld: picked < 0, row: Math.max(picked, held) };
}

function summarize(picks: Picks, data: Data, library: Library | undefined, flags: PickFlags, session: Session): void {
  const isBits = data instanceof Fingerprints;
  const [method, rows, noun] = [flags.method ?? 'maxmin', rowCount(data), isBits ? 'molecule' : 'row'];
  const scores = Array.from(picks.indices.keys(), (i) => nearestOf(picks, i)?.score).filter(
    (score) => score !== undefined,
  );
  const closest = scores.length > 0 ? scores.reduce((a, b) => (isBits ? Math.max(a, b) : Math.min(a, b))) : undefined;
  const held = library && rowCount(library.data);
  const lines = [
    `${method}: ${count(picks.indices.length)} of ${counted(rows, noun)}${held === undefined ? '' : `, against a library of ${count(held)}`}`,
  ];
  const metric = isBits ? undefined : (flags.metric ?? 'euclidean');
  const what = isBits ? 'highest similarity' : `least ${metric} distance`;
  if (closest !== undefined)
    lines.push(`The ${what} from a pick to ${library ? 'the library or to ' : ''}another pick is ${figure(closest)}.`);
  const figures = { method, rows, picks: picks.indices.length, library: held, metric };
  session.summarize(lines.join('\n'), { ...figures, [isBits ? 'highestSimilarity' : 'leastDistance']: closest });
}

export async function run(paths: string[], flags: PickFlags, session: Session): Promise<void> {
  const path = asPaths(paths);
  checkFlags(flags);
  asPaths([...paths, ...(flags.against ?? [])]);
  checkOutputs({ '--out': flags.out, '--report': flags.report }, [path, flags.against]);
  const input = { path, ...(await identify(path, flags, session)) };
  checkKind(input.kind, nameOf(path), flags);
  const plan = await planOutput(input, flags, session);
  const [planned, reading] = asPlanned(input, flags, plan);
  const opened = await openLibrary(planned, flags, session);

  const dataset = await readDataset(opened.input, reading, session, flags.report !== undefined);
  const { data, ids, structures } = dataset;
  if (rowCount(data) === 0) throw new CoppiceError('INVALID_INPUT', `${nameOf(path)} has no molecules`);
  if (flags.report !== undefined && !structures)
    throw new CoppiceError('INCOMPATIBLE', `--report draws molecules, and ${nameOf(path)} has only fingerprints`);
  const library = await opened.read(data);

  // The library is prepared like the input already, so both go on as plain numbers.
  const rows = data instanceof Fingerprints || !preparationOf(data) ? data : pick(data, ['data', 'rows', 'cols']);
  const options = {
    ...pick(flags, ['count', 'threshold', 'method', 'metric']),
    against: library?.data,
    ...session.run,
  };
  const picks = await withNearest(rows, await pickRows(rows, options), options);
  for (const warning of picks.warnings) session.warn(warning);

  const idOf = idsOrNumbers(ids);
  const valuesOf = (i: number): Value[] => {
    const nearest = nearestOf(picks, i);
    const nearestId = nearest && (nearest.isHeld ? library?.idOf(nearest.row) : idOf(nearest.row));
    const place = library ? [nearest && (nearest.isHeld ? 'library' : 'picks')] : [];
    return [idOf(picks.indices[i]), nearest?.score, nearestId, ...place];
  };
  const measure = data instanceof Fingerprints ? 'nearest_similarity' : 'nearest_distance';
  const columns = ['id', measure, 'nearest_id', ...(library ? ['nearest_in'] : [])];
  const written = await writeChosen(
    columns,
    { rows: picks.indices, total: rowCount(data), valuesOf },
    flags,
    session,
    plan,
  );
  if (written !== undefined) summarize(picks, data, library, flags, session);
  if (flags.report === undefined) return;
  const { writePickReport } = require('../pick-report.js') as typeof import('../pick-report.js');
  const nearest = (i: number) => nearestOf(picks, i);
  await writePickReport({ path, dataset, library, picks, nearest }, flags, session);
}
