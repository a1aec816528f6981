// Runs RDKit for the pool, as a worker thread or as a child process.
import { readlinkSync } from 'node:fs';
import { parentPort, workerData as v8Flag } from 'node:worker_threads';
import type { Log, Mol } from '@rdkit/rdkit';
import { dropFirstBit } from '../../core/fingerprint-rows.js';
import { drawMolecule } from './drawing.js';
import type { Method } from './options.js';
import { loadRDKit, type RDKit } from './rdkit.js';
import { IDLE, type Outcome, type ProcessMessage, type Task, type Work } from './rdkit-tasks.js';

/** Long beside the cost of a message, and short for a query that waits behind it. */
const TURN_MS = 25;
const HYDROGEN_ATOM = /\[\d*(H(?![a-z])|#1\b)/;
const IN_FULL = '{"removeHs":true}';

const MAKERS: Record<Method['name'], (mol: Mol, details: string) => Uint8Array> = {
  morgan: (mol, details) => mol.get_morgan_fp_as_uint8array(details),
  path: (mol, details) => mol.get_rdkit_fp_as_uint8array(details),
  maccs: (mol) => dropFirstBit(mol.get_maccs_fp_as_uint8array()),
  'atom-pair': (mol, details) => mol.get_atom_pair_fp_as_uint8array(details),
  torsion: (mol, details) => mol.get_topological_torsion_fp_as_uint8array(details),
};

/** Parsing is most of the time, so it leaves out the steps that cannot change this fingerprint. */
function parsingFor(structure: string, { details }: Method): string {
  const needsAll = details.useChirality || structure.includes('\n') || HYDROGEN_ATOM.test(structure);
  return needsAll ? IN_FULL : '{"assignStereo":false,"removeHs":false}';
}

function reason(log: Log | null): string {
  const [first] = (log?.get_buffer() ?? '').split('\n');
  const bare = first.replace(/^\[[\d:]+\] (SMILES Parse Error: )?|( while parsing| for input):.*/g, '');
  return bare.trim().slice(0, 200) || 'RDKit cannot read it';
}

/** The native code's own rule, so that both engines choose the same parent. */
function parentOf(smiles: string): string {
  const { callSync } = require('../../core/addon.js') as typeof import('../../core/addon.js');
  return callSync('parentSmiles', { smiles }).smiles;
}

type Made = Outcome['answers'][number];

function make(rdkit: RDKit, log: Log | null, work: Work, structure: string): Made {
  const withMol = (text: string, parsing: string, use: (mol: Mol) => Made): Made => {
    log?.clear_buffer();
    const mol = rdkit.get_mol(text, parsing);
    if (!mol) return { refused: reason(log) };
    const made = mol.get_num_atoms() === 0 ? { refused: 'it has no atoms' } : use(mol);
    mol.delete();
    return made;
  };
  if (work.make === 'svg') return withMol(structure, IN_FULL, (mol) => drawMolecule(rdkit, mol, work.highlights));
  if (work.make !== 'fingerprint')
    return withMol(structure, IN_FULL, (mol) => (work.make === 'smiles' ? mol.get_smiles() : mol.get_new_coords()));
  const { method } = work;
  const fingerprint = (text: string) =>
    withMol(text, parsingFor(text, method), (mol) => MAKERS[method.name](mol, JSON.stringify(method.details)));
  return method.parent
    ? withMol(structure, IN_FULL, (mol) => fingerprint(parentOf(mol.get_smiles())))
    : fingerprint(structure);
}

/** Linux gives each thread an id, and a priority of its own. Elsewhere this is 0. */
function findThreadId(): number {
  try {
    const [pid, , thread] = readlinkSync('/proc/thread-self').split('/').map(Number);
    return pid === process.pid ? thread : 0;
  } catch {
    return 0;
  }
}

const threadId = findThreadId();
const send = (message: ProcessMessage) => (parentPort ? parentPort.postMessage(message) : process.send?.(message));

function run(rdkit: RDKit, log: Log | null, { work, structures, position }: Task): Outcome {
  const moveTo = (i: number) => (parentPort ? Atomics.store(position, 0, i) : send({ position: i }));
  if (parentPort) Atomics.store(position, 1, threadId);
  const outcome: Outcome = { answers: [], broken: false };
  const end = performance.now() + TURN_MS;
  for (const [i, structure] of structures.entries()) {
    moveTo(i);
    try {
      outcome.answers.push(make(rdkit, log, work, structure));
    } catch (error) {
      outcome.answers.push({ refused: `RDKit failed on it${error instanceof Error ? ` (${error.message})` : ''}` });
      outcome.broken = true;
    }
    if (outcome.broken || performance.now() > end) break;
  }
  moveTo(IDLE);
  return outcome;
}

if (v8Flag) (require('node:v8') as typeof import('node:v8')).setFlagsFromString(v8Flag);
const ready = loadRDKit().then((rdkit) => ({ rdkit, log: rdkit.set_log_capture('rdApp.error') }));
ready.catch((error: Error) => {
  if (parentPort) throw error;
  send({ failure: error.message });
});
// Deno drops a message that comes before there is a listener, so this cannot wait for RDKit.
(parentPort ?? process).on('message', (task: Task) => {
  ready.then(
    ({ rdkit, log }) => send(run(rdkit, log, task)),
    () => {},
  );
});
