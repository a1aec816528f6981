// The options that choose a Mercer kernel. native/bindings/kernel_args.h reads what `kernelArg` writes.
import { CoppiceError } from './errors.js';
import { Fingerprints } from './fingerprints.js';
import { type Matrix, type MatrixLike, matrixArg, toMatrix } from './matrix.js';
import { check, described, finite, integer, oneOf, optional, type Parsed, positive } from './options.js';

export const KERNEL_NAMES = [
  'linear',
  'rbf',
  'laplacian',
  'polynomial',
  'chi2',
  'additiveChi2',
  'precomputed',
  'tanimoto',
] as const;
export type KernelName = (typeof KERNEL_NAMES)[number];

/** How the likeness of two rows is measured. Definitions and defaults are scikit-learn's. */
export interface KernelOptions {
  /** Default `'linear'`; `'tanimoto'` for fingerprints; `'precomputed'` when `kernelMatrix` is given. */
  kernel?: KernelName;
  /** The scale of the rbf, laplacian, polynomial and chi2 kernels. Default 1 / columns, and 1 for chi2. */
  gamma?: number;
  /** The power of the polynomial kernel, `(gamma x·y + coef0) ** degree`. Default 3. */
  degree?: number;
  /** The constant of the polynomial kernel. Default 1. */
  coef0?: number;
  /** The precomputed kernel: a symmetric matrix with a row and a column for each row of the data. */
  kernelMatrix?: MatrixLike;
}

const POLYNOMIAL = { degree: 3, coef0: 1 };

/** The checks of `KernelOptions`, to spread into a schema. `kernelArg` fills in the defaults, which depend on the data. */
export const kernelSchema = {
  kernel: described('how the likeness of two rows is measured', optional(oneOf(KERNEL_NAMES)), {
    choices: KERNEL_NAMES.filter((name) => name !== 'precomputed'),
    fallbackWords: 'linear, and tanimoto for molecules',
  }),
  gamma: described("the kernel's scale", optional(positive), { fallbackWords: '1 / columns, and 1 for chi2' }),
  degree: described("the polynomial kernel's power", optional(integer(1, 1000)), { fallback: POLYNOMIAL.degree }),
  coef0: described("the polynomial kernel's constant", optional(finite), { fallback: POLYNOMIAL.coef0 }),
  kernelMatrix: optional(check<MatrixLike>('a matrix', (value) => typeof value === 'object' && value !== null)),
};

export interface KernelArg {
  name: KernelName;
  gamma: number;
  degree: number;
  coef0: number;
  kernelMatrix?: Matrix;
}

const USERS: Record<Exclude<keyof KernelOptions, 'kernel'>, readonly KernelName[]> = {
  gamma: ['rbf', 'laplacian', 'polynomial', 'chi2'],
  degree: ['polynomial'],
  coef0: ['polynomial'],
  kernelMatrix: ['precomputed'],
};

const refuse = (message: string) => new CoppiceError('INVALID_OPTION', message);

/** Checks the kernel's options against each other and the data. The result is a native function's `kernel` field. */
export async function kernelArg(
  options: Parsed<typeof kernelSchema>,
  data: Matrix | Fingerprints,
  signal?: AbortSignal,
): Promise<KernelArg> {
  const binary = data instanceof Fingerprints;
  const [rows, cols] = binary ? [data.length, data.bits] : [data.rows, data.cols];
  const name = options.kernel ?? (options.kernelMatrix ? 'precomputed' : binary ? 'tanimoto' : 'linear');
  if (name !== 'precomputed' && binary !== (name === 'tanimoto')) {
    throw refuse(
      binary
        ? `Fingerprints take the kernel 'tanimoto' or 'precomputed', not '${name}'`
        : "The kernel 'tanimoto' needs Fingerprints, not a matrix",
    );
  }
  for (const [option, users] of Object.entries(USERS)) {
    if (options[option as keyof typeof USERS] === undefined || users.includes(name)) continue;
    throw refuse(`The kernel '${name}' takes no ${option}, which is for ${users.join(', ')}`);
  }
  const { gamma = name === 'chi2' ? 1 : 1 / cols, degree = POLYNOMIAL.degree, coef0 = POLYNOMIAL.coef0 } = options;
  if (name !== 'precomputed') return { name, gamma, degree, coef0 };

  if (!options.kernelMatrix) throw refuse("The kernel 'precomputed' needs kernelMatrix");
  const matrix = await toMatrix(options.kernelMatrix, { name: 'kernelMatrix', signal });
  if (matrix.rows !== rows || matrix.cols !== rows) {
    throw refuse(`Expected ${rows} × ${rows} values in kernelMatrix but found ${matrix.rows} × ${matrix.cols}`);
  }
  return { name, gamma, degree, coef0, kernelMatrix: matrixArg(matrix) };
}

/** A model's settings for its kernel: the name, and the parameters that this kernel uses. */
export function kernelSettings(kernel: KernelArg): Omit<KernelOptions, 'kernelMatrix'> & { kernel: KernelName } {
  const used = (option: 'gamma' | 'degree' | 'coef0') =>
    USERS[option].includes(kernel.name) ? kernel[option] : undefined;
  return { kernel: kernel.name, gamma: used('gamma'), degree: used('degree'), coef0: used('coef0') };
}
