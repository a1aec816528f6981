// Single-precision distances between rows and centres, from which k-means draws bounds.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.h"
#include "simd/rounding.h"

namespace coppice {

/// Packed centres come in groups of this many, each stored column by column.
inline constexpr size_t kCenterGroup = 16;
/// The most rows in one scan, and the most that a scan holds in its scratch space at once.
inline constexpr size_t kScanRows = 256, kScanTile = 64;

struct CenterScan {
  const float *points, *centers;  // Row-major.
  size_t cols;
  float relativeError;
  const uint32_t* rows;
  size_t rowCount;
  const uint32_t* candidates;
  size_t candidateCount;
  float* scratch;  // kScanTile × cols.
};

/// For each row, the candidate that seems nearest, a bound above its distance and a bound below all the others'.
/// The second set says the same of the runner-up and those after it.
struct ScanResult {
  int32_t first[kScanRows];
  float upper[kScanRows], lower[kScanRows];
  int32_t second[kScanRows];
  float secondUpper[kScanRows], thirdLower[kScanRows];
};

/// What an update of the centres did to the bounds of one cluster's rows.
struct Neighborhood {
  float move;   // Of the cluster's own centre.
  float gap;    // No other centre is nearer to it than this.
  float reach;  // No other centre within this distance of it…
  float drop;   // …moved farther than this.
};

struct CenterKernels {
  void (*nearest)(const CenterScan& scan, ScanResult& result);
  void (*nearestTwo)(const CenterScan& scan, ScanResult& result);
  /// Distances from each of `rows` to `padded` packed centres, a multiple of `kCenterGroup`, row after row.
  void (*toAll)(const float* points, const uint32_t* rows, size_t rowCount, const float* packed, size_t padded,
                size_t cols, float* out);
  /// Distances from a point to the listed centres.
  void (*toSome)(const float* point, const float* centers, const uint32_t* listed, size_t count, size_t cols,
                 float* out);
  /// Distances from each of `rows` to the centre that `labels` holds for it.
  void (*toOwn)(const float* points, const uint32_t* rows, size_t count, const int32_t* labels, const float* centers,
                size_t cols, float* out);
  float (*least)(const float* values, size_t padded);
  /// Lists the positions of the values that are at most `limit`, and returns their number.
  size_t (*within)(const float* values, size_t padded, float limit, uint32_t* out);
  /// Elkan's test: the same for the lower bounds `max(marks - travel, gaps - upper)` and the limit `upper`.
  size_t (*unsettled)(const float* marks, const float* travel, const float* gaps, size_t padded, float upper,
                      uint32_t* out);
  /// Hamerly's test: widens the bounds of the rows from `begin` up to `end`, and lists those that they do not settle.
  size_t (*loosen)(const Neighborhood* neighborhoods, const int32_t* labels, float* upper, float* lower, size_t begin,
                   size_t end, uint32_t* out);
};
COPPICE_DECLARE_KERNELS(CenterKernels, centerKernels)

}  // namespace coppice
