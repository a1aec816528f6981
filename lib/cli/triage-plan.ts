// The flags of `cluster` that choose or colour rows by one of the input's columns, or say more of each.
import { usageError } from './failure.js';
import type { InputFlags } from './input.js';
import type { Identified } from './originals.js';
import { type OutputPlan, type PlanFlags, planOutput } from './output-plan.js';
import type { Session } from './session.js';

export interface TriageFlags {
  details?: boolean;
  representatives?: boolean;
  best?: string;
  least?: string;
  colorBy?: string;
  lowestFirst?: boolean;
}

export const TRIAGE_FLAGS = ['details', 'representatives', 'best', 'least', 'colorBy', 'lowestFirst'] as const;

/** A column's value for each record of the input. */
interface Ranking {
  name: string;
  values: Float64Array;
  lowestFirst: boolean;
}

export interface TriagePlan extends OutputPlan {
  /** By which the representatives are chosen. */
  ranking?: Ranking | undefined;
  /** By which the report is coloured. */
  coloring?: Ranking | undefined;
}

export function checkTriageFlags({
  colorBy,
  lowestFirst,
  report,
  plots,
}: TriageFlags & { report?: string; plots?: string }): void {
  if (colorBy !== undefined && (report ?? plots) === undefined)
    throw usageError('--color-by needs --report or --plots');
  if (lowestFirst && colorBy === undefined) throw usageError('--lowest-first needs --color-by');
}

/** Finds the columns that the flags name, and reads their values, so that a wrong one is an error before any work. */
export async function planTriage(
  input: Identified,
  flags: InputFlags & PlanFlags & TriageFlags,
  session: Session,
): Promise<TriagePlan> {
  const { best, least, colorBy } = flags;
  const valued = [best, least, colorBy].filter((name) => name !== undefined);
  const plan = await planOutput(input, flags, session, valued);
  const { originals } = plan;
  if (!originals || valued.length === 0) return plan;
  const { readValues } = require('./column-values.js') as typeof import('./column-values.js');
  const read = async (option: 'best' | 'least' | 'colorBy', lowestFirst: boolean) =>
    flags[option] === undefined
      ? undefined
      : { ...(await readValues(originals, flags[option], option, flags.decimal, session)), lowestFirst };
  const ranking = (await read('best', false)) ?? (await read('least', true));
  const isSame = ranking && (colorBy === undefined || colorBy === (best ?? least));
  const coloring = isSame
    ? { ...ranking, lowestFirst: flags.lowestFirst ?? ranking.lowestFirst }
    : await read('colorBy', flags.lowestFirst === true);
  return { ...plan, ranking, coloring };
}
