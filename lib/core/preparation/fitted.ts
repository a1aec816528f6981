// How a preparation gets from a table to whatever is fitted on it, and from there into a file and back.
import { type Matrix, type MatrixLike, toMatrix } from '../matrix.js';
import { Persistent, type Saved, type Stored } from '../persistence.js';
import { isRecord } from '../records.js';
import { preparationJSON } from './columns.js';
import { Preparation, preparationOf } from './preparation.js';
import { prepare } from './prepare.js';
import { checkVariance } from './variance.js';

const SECTION = 'preparation';

/** Something that was made from a table, and remembers the table's columns. */
export abstract class Fitted extends Persistent {
  #preparation: Preparation | undefined;

  /** The columns that it was fitted on, and what was done to them. Undefined for fingerprints and for rows without names. */
  get preparation(): Preparation | undefined {
    return this.#preparation;
  }

  /** @internal For the fit, and for whatever derives one model from another, before anyone else has seen it. */
  adopt(preparation: Preparation | undefined): this {
    this.#preparation = preparation;
    return this;
  }

  /** @internal */
  override shared(): Stored {
    const preparation = this.#preparation;
    if (!preparation) return {};
    return { arrays: { [SECTION]: Buffer.from(JSON.stringify(preparation)) }, isPrepared: preparation.changesValues };
  }

  /** @internal */
  override restoreShared(saved: Saved): void {
    if (!saved.has(SECTION)) return;
    const json = JSON.parse(new TextDecoder().decode(saved.array(SECTION, Uint8Array)));
    this.adopt(new Preparation(preparationJSON(json, SECTION)));
  }
}

/**
 * @internal Runs a fit, and hands the result the preparation of its input, or at least the names of its columns. The fit
 * itself sees only numbers. Unless `X` must be converted first it starts in this turn, as if it had been called directly.
 */
export async function fitPrepared<Data, Options, Result extends Fitted>(
  X: Data,
  options: Options,
  fit: (X: Data, options: Options) => Promise<Result>,
): Promise<Result> {
  const given = (options as { signal?: unknown } | undefined)?.signal;
  const signal = given instanceof AbortSignal ? given : undefined;
  let input = X as (Partial<Matrix> & object) | undefined;
  if (Array.isArray(X) && isRecord(X[0])) input = await toMatrix(X, { signal });
  else if (input?.categories?.size) input = await prepare(X as MatrixLike, { signal });

  const result = await fit(input as Data, options);
  if (result.preparation) return result;
  if (preparationOf(input)) return result.adopt(preparationOf(input));
  if (!Array.isArray(input?.columns) || !input.data) return result;
  // A fit that has ended resolves, whatever its signal says by now.
  const warnings = await checkVariance(input as Matrix, input.columns);
  return result.adopt(Preparation.ofNames(input.columns, input, warnings));
}
