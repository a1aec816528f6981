// What passes between the pool and an RDKit worker.
import type { Highlight } from './drawing.js';
import type { Method } from './options.js';

/** What to make of each structure: the bytes of a fingerprint, its SMILES, its molblock, or a drawing. */
export type Work =
  | { make: 'fingerprint'; method: Method }
  | { make: 'smiles' | 'molblock' }
  | { make: 'svg'; highlights: readonly Highlight[] };

/** Why a structure has no result. `words` go on from its name, as in "does not parse: unclosed ring". */
export class Fault {
  constructor(
    readonly words: string,
    readonly code: 'PARSE_ERROR' | 'TIME_LIMIT' = 'PARSE_ERROR',
  ) {}

  static unparsed(reason: string): Fault {
    return new Fault(`does not parse: ${reason}`);
  }
}

export type Answer<W extends Work> = (W extends { make: 'fingerprint' } ? Uint8Array : string) | Fault;

export interface Task {
  work: Work;
  /** SMILES, or molblocks. */
  structures: string[];
  /** Shared memory, in which the worker keeps the position of the structure in hand, or `IDLE`, and then its thread's id. */
  position: Int32Array;
}

export const IDLE = -1;

export interface Outcome {
  /** For the first structures, and at least one. A worker that has worked a while leaves the rest, so that others get a turn. */
  answers: (Uint8Array | string | { refused: string })[];
  /** Set if the last of them broke RDKit, so that the worker must go. */
  broken: boolean;
}

/** A worker in a process of its own shares no memory, so it also says where it is, and why it cannot go on. */
export type ProcessMessage = Outcome | { position: number } | { failure: string };
