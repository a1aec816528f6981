// A worker thread that turns structures into fingerprints with RDKit.
import { parentPort } from 'node:worker_threads';
import type { Log, Mol } from '@rdkit/rdkit';
import { dropFirstBit } from '../../core/fingerprint-rows.js';
import type { Method } from './options.js';
import { loadRDKit, type RDKit } from './rdkit.js';

export interface Task {
  method: Method;
  /** SMILES, or molblocks. */
  structures: string[];
}

export interface Outcome {
  /** A row for each structure that did not fail. */
  data: Uint8Array;
  /** Why each of the others failed, by position. */
  failures: Map<number, string>;
  /** Set if the last failure broke RDKit. The structures after it are untried, and the worker must go. It is -1
   * for a task that was queued behind such a failure. */
  crashedAt?: number;
}

const UNTRIED: Outcome = { data: new Uint8Array(), failures: new Map(), crashedAt: -1 };
const HYDROGEN_ATOM = /\[\d*(H(?![a-z])|#1\b)/;

/** Parsing is most of the time, so it leaves out the steps that cannot change this fingerprint. */
function parse(rdkit: RDKit, structure: string, { details }: Method): Mol | null {
  if (details.useChirality || structure.includes('\n') || HYDROGEN_ATOM.test(structure)) {
    return rdkit.get_mol(structure, '{"removeHs":true}');
  }
  return rdkit.get_mol(structure, '{"assignStereo":false,"removeHs":false}');
}

const MAKERS: Record<Method['name'], (mol: Mol, details: string) => Uint8Array> = {
  morgan: (mol, details) => mol.get_morgan_fp_as_uint8array(details),
  path: (mol, details) => mol.get_rdkit_fp_as_uint8array(details),
  maccs: (mol) => dropFirstBit(mol.get_maccs_fp_as_uint8array()),
  'atom-pair': (mol, details) => mol.get_atom_pair_fp_as_uint8array(details),
  torsion: (mol, details) => mol.get_topological_torsion_fp_as_uint8array(details),
};

function reason(log: Log | null): string {
  const [first] = (log?.get_buffer() ?? '').split('\n');
  const bare = first.replace(/^\[[\d:]+\] (SMILES Parse Error: )?|( while parsing| for input):.*/g, '');
  return bare.trim().slice(0, 200) || 'RDKit cannot read it';
}

function run(rdkit: RDKit, log: Log | null, { method, structures }: Task): Outcome {
  const rowBytes = Math.ceil(method.bits / 8);
  const details = JSON.stringify(method.details);
  const data = new Uint8Array(structures.length * rowBytes);
  const failures = new Map<number, string>();
  let rows = 0;
  for (const [i, structure] of structures.entries()) {
    try {
      log?.clear_buffer();
      const mol = parse(rdkit, structure, method);
      if (!mol) failures.set(i, reason(log));
      else if (mol.get_num_atoms() === 0) failures.set(i, 'it has no atoms');
      else data.set(MAKERS[method.name](mol, details), rowBytes * rows++);
      mol?.delete();
    } catch (error) {
      failures.set(i, `RDKit failed on it${error instanceof Error ? ` (${error.message})` : ''}`);
      return { data: data.subarray(0, rows * rowBytes), failures, crashedAt: i };
    }
  }
  return { data: data.subarray(0, rows * rowBytes), failures };
}

loadRDKit().then((rdkit) => {
  const log = rdkit.set_log_capture('rdApp.error');
  let broken = false;
  parentPort?.on('message', (task: Task) => {
    const outcome = broken ? UNTRIED : run(rdkit, log, task);
    broken = outcome.crashedAt !== undefined;
    parentPort?.postMessage(outcome);
  });
});
