// A node of a CF-tree: a short list of features, laid out for the kernels of simd/features.h.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

#include "core/buffer.h"
#include "core/context.h"
#include "index/cf_tree/feature.h"

#if defined(_MSC_VER) && defined(COPPICE_X64)
#include <xmmintrin.h>
#endif

namespace coppice {

COPPICE_INLINE void prefetchLine([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address);
#elif defined(_MSC_VER) && defined(COPPICE_X64)
  _mm_prefetch(static_cast<const char*>(address), _MM_HINT_T0);
#endif
}

class CFNode {
 public:
  /// `spreadWidth` is 0 above the bottom level.
  CFNode(size_t capacity, size_t dimensions, size_t spreadWidth)
      : capacity_(capacity),
        dimensions_(dimensions),
        spreadWidth_(spreadWidth),
        groups_(chunkCount(capacity, kFeatureLanes) * kFeatureLanes * (dimensions + 2)),
        spreads_(capacity * spreadWidth) {}

  CFNode copy() const {
    CFNode twin(capacity_, dimensions_, spreadWidth_);
    twin.size_ = size_;
    twin.children = children;
    std::copy_n(groups(), offset(chunkCount(size_, kFeatureLanes) * kFeatureLanes), twin.groups_.data());
    std::copy_n(spread(0), size_ * spreadWidth_, twin.spread(0));
    return twin;
  }

  size_t size() const { return size_; }
  size_t bytes() const { return sizeof(CFNode) + (groups_.size() + spreads_.size()) * sizeof(double); }
  const double* groups() const { return groups_.data(); }
  double* spread(size_t i) { return spreads_.data() + i * spreadWidth_; }
  const double* spread(size_t i) const { return spreads_.data() + i * spreadWidth_; }

  /// An entry in place: the columns of its mean lie `kFeatureLanes` apart.
  Feature strided(size_t i) const {
    const double* entry = groups_.data() + offset(i);
    return {entry[0], entry + 2 * kFeatureLanes, entry[kFeatureLanes]};
  }

  /// An entry, with its mean copied to `mean`.
  Feature read(size_t i, double* mean) const {
    const Feature entry = strided(i);
    for (size_t j = 0; j < dimensions_; ++j) mean[j] = entry.mean[j * kFeatureLanes];
    return {entry.weight, mean, entry.deviation};
  }

  /// The feature of all entries together, with its mean in `mean`.
  Feature total(double* mean) const {
    std::vector<double> entryMean(dimensions_);
    Feature sum = read(0, mean);
    for (size_t i = 1; i < size_; ++i) absorb(sum.weight, mean, sum.deviation, read(i, entryMean.data()), dimensions_);
    return sum;
  }

  void write(size_t i, const Feature& feature) {
    double* entry = groups_.data() + offset(i);
    entry[0] = feature.weight;
    entry[kFeatureLanes] = feature.deviation;
    for (size_t j = 0; j < dimensions_; ++j) entry[(j + 2) * kFeatureLanes] = feature.mean[j];
  }

  /// A null `ownSpread` is that of a single row.
  void append(const Feature& feature, const double* ownSpread = nullptr) {
    if (size_ % kFeatureLanes == 0) {
      double* group = groups_.data() + offset(size_);
      std::fill_n(group, 2 * kFeatureLanes, 1.0);
      std::fill_n(group + 2 * kFeatureLanes, dimensions_ * kFeatureLanes, std::numeric_limits<double>::infinity());
    }
    write(size_, feature);
    if (ownSpread) {
      std::copy_n(ownSpread, spreadWidth_, spread(size_));
    } else {
      std::fill_n(spread(size_), spreadWidth_, 0.0);
    }
    ++size_;
  }

  /// Adds a feature to an entry. The entry's spread is the caller's to update.
  void add(size_t i, const Feature& feature) {
    double* entry = groups_.data() + offset(i);
    absorb(entry[0], entry + 2 * kFeatureLanes, entry[kFeatureLanes], feature, dimensions_, kFeatureLanes);
  }

  /// The node that each entry sums up. Empty on the bottom level, whose entries are the leaves.
  std::vector<uint32_t> children;

 private:
  size_t offset(size_t i) const { return (i - i % kFeatureLanes) * (dimensions_ + 2) + i % kFeatureLanes; }

  size_t size_ = 0, capacity_, dimensions_, spreadWidth_;
  Buffer<double> groups_, spreads_;
};

}  // namespace coppice
