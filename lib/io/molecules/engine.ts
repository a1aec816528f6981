// Fingerprints a batch of structures in two steps: the native code takes what it is sure of, and RDKit the rest.
import type { NativeArgs, NativeResult } from '../../core/addon.js';
import { flag } from '../options.js';
import type { EngineOptions, Method } from './options.js';
import type { Limits, RDKitQueue } from './pool.js';
import { Fault } from './rdkit-tasks.js';
import { flawOf, type Structures, structureAt } from './structures.js';

const [VERDICT, TAKEN, TOO_LARGE, SEVERAL_FRAGMENTS] = [3, 0, 2, 4];

export type NativePass = NativeResult<'morganBatch'>;

export interface Fingerprinted {
  /** A row for each structure without a fault. */
  data: Uint8Array;
  /** By position, in order. */
  faults: Map<number, Fault>;
  /** How many of the rows have several fragments. */
  mixtures: number;
}

/** One call's way to fingerprints. The caller makes the native call, since it knows on which thread that belongs. */
export class Engine {
  readonly isNative: boolean;
  #rdkit: RDKitQueue<{ make: 'fingerprint'; method: Method }> | undefined;

  constructor(
    readonly method: Method,
    private readonly settings: Limits & EngineOptions,
  ) {
    this.isNative = method.nativeRadius !== undefined && settings.engine !== 'rdkit';
  }

  /** How many structures wait for RDKit. */
  get backlog(): number {
    return this.#rdkit?.backlog ?? 0;
  }

  /** Where RDKit makes all the bits, the native pass only counts fragments. */
  nativeArgs({ text, starts, ends, molblocks }: Structures): NativeArgs<'morganBatch'> {
    const { nativeRadius = 0, bits, parent } = this.method;
    return { text, starts, ends, molblocks, radius: this.isNative ? nativeRadius : 0, bits, parent };
  }

  takesAll({ status }: NativePass): boolean {
    return this.isNative && status.every((each) => (each & VERDICT) === TAKEN);
  }

  /** Completes a native pass. The result is a promise only if RDKit is needed. */
  complete(structures: Structures, pass: NativePass): Fingerprinted | Promise<Fingerprinted> {
    const faults = new Map<number, Fault>();
    const referred = new Map<number, string>();
    const { status } = pass;
    for (let i = 0; i < status.length; i++) {
      const verdict = this.isNative ? status[i] & VERDICT : undefined;
      if (verdict === TAKEN) continue;
      const structure = structureAt(structures, i);
      const flaw = flawOf(structure, structures.molblocks);
      if (flaw !== undefined) faults.set(i, Fault.unparsed(flaw));
      else if (verdict === TOO_LARGE)
        faults.set(i, new Fault(`is past the size limit, which ${flag('engine', 'rdkit')} lifts`));
      else referred.set(i, structure);
    }
    return referred.size === 0 ? this.#gather(pass, faults) : this.#refer(referred, pass, faults);
  }

  async #refer(referred: Map<number, string>, pass: NativePass, faults: Map<number, Fault>): Promise<Fingerprinted> {
    const { RDKitQueue } = require('./pool.js') as typeof import('./pool.js');
    this.#rdkit ??= new RDKitQueue({ make: 'fingerprint', method: this.method }, this.settings);
    const answers = await this.#rdkit.ask([...referred.values()]);
    for (const [k, i] of [...referred.keys()].entries()) {
      const answer = answers[k];
      if (answer instanceof Fault) faults.set(i, answer);
      else pass.data.set(answer, i * Math.ceil(this.method.bits / 8));
    }
    return this.#gather(pass, new Map([...faults].sort(([a], [b]) => a - b)));
  }

  /** Closes the gaps that the faults leave. */
  #gather({ data, status }: NativePass, faults: Map<number, Fault>): Fingerprinted {
    const rowBytes = Math.ceil(this.method.bits / 8);
    let [kept, from, mixtures] = [0, 0, 0];
    for (const end of [...faults.keys(), status.length]) {
      if (kept < from) data.copyWithin(kept * rowBytes, from * rowBytes, end * rowBytes);
      for (let i = from; i < end; i++) if (status[i] & SEVERAL_FRAGMENTS) mixtures++;
      kept += end - from;
      from = end + 1;
    }
    return { data: data.subarray(0, kept * rowBytes), faults, mixtures };
  }
}
