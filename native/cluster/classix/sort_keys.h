// The data preparation of CLASSIX for vectors: a key whose differences never exceed the distance, and the scale in
// which the radius is given. The data itself is neither copied nor scaled; the radius is scaled instead.
#pragma once

#include "core/buffer.h"
#include "space/vectors.h"

namespace coppice::classix {

/// The Manhattan distance always sorts as `normOrthant` does, by its own norm.
enum class Sorting { pca, normMean, normOrthant };

struct SortKeys {
  /// In the data's units times `unit`.
  Buffer<double> keys;
  double unit;
  /// The median norm, or for the Euclidean norm sortings the standard deviation of all entries. It is 1 if that is
  /// 0, and without scaling.
  double scale;
};

SortKeys sortKeys(const Vectors& vectors, Sorting sorting, bool scaling, Context& context);

}  // namespace coppice::classix
