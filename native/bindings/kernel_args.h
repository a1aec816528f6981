// Reads the kernel that `kernelArg` in lib/core/kernel-options.ts wrote.
#pragma once

#include "bindings/record.h"
#include "space/mercer.h"

namespace coppice {

inline KernelSettings readKernelSettings(const Record& kernel) {
  return {kernel.choice<KernelKind>(
              "name", {"linear", "rbf", "laplacian", "polynomial", "chi2", "additiveChi2", "precomputed", "tanimoto"}),
          kernel.number("gamma"), kernel.number("coef0"), static_cast<unsigned>(kernel.count("degree", 1, 1000))};
}

/// The kernel in the field `kernel`, over the matrix or the fingerprints in the field `X`. It borrows from `args`.
inline MercerKernel readKernel(const Record& args) {
  const Record& fields = args.record("kernel");
  const KernelSettings settings = readKernelSettings(fields);
  if (settings.kind == KernelKind::tanimoto) return MercerKernel(args.fingerprints("X"));
  if (settings.kind != KernelKind::precomputed) return MercerKernel(args.matrix("X"), settings);
  const MercerKernel kernel(fields.matrix("kernelMatrix"), settings);
  if (kernel.size() != args.record("X").count("rows")) fail(code::invalidInput, "kernelMatrix and X differ in rows");
  return kernel;
}

}  // namespace coppice
