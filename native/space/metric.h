// The distances that the core knows. Each algorithm says which of them it takes.
#pragma once

namespace coppice {

enum class Metric {
  euclidean,
  manhattan,
  /// 1 − cos, which is half the squared Euclidean distance between the unit vectors.
  cosine,
  /// Between fingerprints.
  tanimoto,
};

}  // namespace coppice
