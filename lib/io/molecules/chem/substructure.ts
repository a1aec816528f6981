// The public types of substructures.
import type { Molecules } from '../read.js';

/** Fingerprints with the structures that they were made from, as `readMolecules` gives them. */
export type StructuredMolecules = Pick<Molecules, 'fingerprints' | 'structures'>;

/** An atom with all that lies within `radius` bonds of it. */
export interface Substructure {
  /** As the example has it. A `*` marks each bond that leads out, except those of an aromatic ring. */
  smiles: string;
  /** The exact pattern, with each atom's neighbour count, hydrogens, charge, and whether it is in a ring. */
  smarts: string;
  radius: number;
  /** The simplest molecule that has it. */
  example: { row: number; id: string; structure: string };
}

export interface BitSubstructure extends Substructure {
  /** How many of the molecules have it. */
  count: number;
}

/** The substructures that set one bit. If there are several they collide, and the bit cannot tell them apart. */
export interface BitExplanation {
  bit: number;
  /** The commonest first. */
  substructures: BitSubstructure[];
}
