#include "metrics/silhouette.h"

#include <algorithm>
#include <limits>
#include <optional>

#include "core/key_sort.h"
#include "index/neighbors/bit_rows.h"
#include "metrics/coordinates.h"
#include "simd/distance_sums.h"
#include "space/vectors.h"

namespace coppice::metrics {
namespace {

constexpr size_t kBatch = 8 * kSumLanes, kBlock = 32;

/// Adds to each query's total its distances to at most `kBlock` rows. All may be off by one common factor.
using AddDistances = std::function<void(RowList rows, double* totals)>;

/// The queries form one block of the search index, whose scan counts the bits that each shares with a row.
AddDistances inBlock(const BitRows& fingerprints, size_t begin, size_t end) {
  static_assert(kBatch <= kBlockRows);
  const FingerprintView view = fingerprints.view();
  Context alone;
  const auto queries = std::make_shared<const tanimoto::Segment>(
      FingerprintView{view.row(begin), end - begin, view.bits}, alone, tanimoto::Layout::scan);
  return [&fingerprints, view, queries, begin, scan = popcountKernels().scan](RowList rows, double* totals) {
    const size_t count = queries->size();
    const Line all = Line::range(0, count);
    uint64_t words[kMaxBits / 64];
    Survivor pairs[kBlockRows];
    double bySlot[kBatch] = {};
    for (const uint32_t row : rows) {
      view.copyRow(row, words);
      const uint32_t own = fingerprints.popcount(row);
      const size_t found = scan(queries->blocks()[0].lines, count, words, queries->words(), 0, all, pairs);
      for (const Survivor pair : std::span(pairs, found)) {
        // An empty fingerprint is 1 from every row, but must not count itself.
        if (own == 0 && begin + queries->row(pair.lane) == row) continue;
        bySlot[pair.lane] += tanimoto::Similarity{}.distance(pair.common, queries->popcount(pair.lane), own);
      }
    }
    for (size_t slot = 0; slot < count; ++slot) totals[queries->row(slot)] += bySlot[slot];
  };
}

AddDistances inLanes(const Vectors& vectors, const Coordinates& coordinates, size_t begin, size_t end) {
  const size_t width = vectors.width();
  const DistanceSumKernels& kernels = distanceSumKernels();
  const auto add = vectors.metric() == Metric::euclidean   ? kernels.euclidean
                   : vectors.metric() == Metric::manhattan ? kernels.manhattan
                                                           : kernels.squaredEuclidean;
  const size_t lanes = chunkCount(end - begin, kSumLanes) * kSumLanes;
  std::vector<double> columns(lanes * width);
  for (size_t q = 0; q < end - begin; ++q) {
    coordinates.read(begin + q, &columns[(q - q % kSumLanes) * width + q % kSumLanes], kSumLanes);
  }
  return [=, &coordinates, columns = std::move(columns), block = std::vector<double>(kBlock * width)](
             RowList rows, double* totals) mutable {
    for (size_t i = 0; i < rows.size(); ++i) coordinates.read(rows[i], &block[i * width]);
    for (size_t q = 0; q < lanes; q += kSumLanes)
      add(&columns[q * width], block.data(), rows.size(), width, totals + q);
  };
}

}  // namespace

std::vector<double> silhouettes(const MetricSpace& rows, RowList labels, Context& context) {
  const size_t count = rows.size();
  const Buffer<uint32_t> order = orderByKey(std::vector<double>(labels.begin(), labels.end()), context);
  std::vector<RowList> clusters;
  for (size_t begin = 0, end = 0; begin < count; begin = end) {
    while (end < count && labels[order[end]] == labels[order[begin]]) ++end;
    clusters.push_back(RowList(order).subspan(begin, end - begin));
  }
  const auto* vectors = dynamic_cast<const Vectors*>(&rows);
  std::optional<Coordinates> coordinates;
  if (vectors) coordinates.emplace(*vectors, context);

  std::vector<double> scores(count);
  context.beginPhase("measuring", count);
  context.parallelFor(count, kBatch, [&](size_t begin, size_t end, size_t) {
    const AddDistances add =
        vectors ? inLanes(*vectors, *coordinates, begin, end) : inBlock(static_cast<const BitRows&>(rows), begin, end);
    std::vector<double> own(kBatch), other(kBatch, std::numeric_limits<double>::infinity());
    for (const RowList cluster : clusters) {
      double totals[kBatch] = {};
      for (size_t i = 0; i < cluster.size(); i += kBlock) {
        context.checkpoint();
        add(cluster.subspan(i, std::min(kBlock, cluster.size() - i)), totals);
      }
      const auto size = static_cast<double>(cluster.size());
      for (size_t q = 0; q < end - begin; ++q) {
        if (labels[begin + q] == labels[cluster[0]]) {
          own[q] = size > 1 ? totals[q] / (size - 1) : -1;
        } else {
          other[q] = std::min(other[q], totals[q] / size);
        }
      }
    }
    for (size_t q = 0; q < end - begin; ++q) {
      scores[begin + q] = own[q] < 0 || own[q] == other[q] ? 0 : (other[q] - own[q]) / std::max(own[q], other[q]);
    }
    context.advance(end - begin);
  });
  return scores;
}

}  // namespace coppice::metrics
