// Mercer kernels between the rows of a data set, a tile at a time, so that no caller needs the n×n matrix. They are
// defined as in scikit-learn, and computed in double precision from differences.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/fingerprints.h"
#include "core/matrix.h"
#include "space/rows.h"

namespace coppice {

enum class KernelKind {
  linear,        // x · y
  rbf,           // exp(−gamma ‖x − y‖²)
  laplacian,     // exp(−gamma ‖x − y‖₁)
  polynomial,    // (gamma x · y + coef0)^degree
  chi2,          // exp(−gamma Σ (x − y)² / (x + y))
  additiveChi2,  // −Σ (x − y)² / (x + y)
  precomputed,
  tanimoto,  // c / (a + b − c), and 0 for two empty fingerprints
};

struct KernelSettings {
  KernelKind kind = KernelKind::linear;
  double gamma = 1, coef0 = 1;
  unsigned degree = 3;
};

/// Borrows its data. Any number of threads may call it at once.
class MercerKernel {
 public:
  /// `data` holds the rows, or for `precomputed` the kernel itself. A negative value under a chi-squared kernel, and a
  /// precomputed kernel that is not symmetric, are errors that name the place.
  MercerKernel(AnyMatrix data, KernelSettings settings);
  /// The Tanimoto kernel.
  explicit MercerKernel(FingerprintView fingerprints);

  const KernelSettings& settings() const { return settings_; }
  size_t size() const { return size_; }
  /// About how many operations one value takes, for sizing chunks of work.
  size_t depth() const { return depth_; }

  /// out[i · stride + j] = κ(rows[i], cols[j]), on the calling thread. Each call first copies the rows that it reads,
  /// so tiles should be a few dozen rows high or more. Throws if a value overflows.
  void tile(RowList rows, RowList cols, double* out, size_t stride) const;

 private:
  void vectorTile(RowList rows, RowList cols, double* out, size_t stride) const;
  void tanimotoTile(RowList rows, RowList cols, double* out, size_t stride) const;
  void finish(double* sums, size_t count) const;

  KernelSettings settings_;
  AnyMatrix data_;
  FingerprintView fingerprints_;
  size_t size_ = 0, depth_ = 1;
};

}  // namespace coppice
