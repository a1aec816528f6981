// The fingerprint side of pair_distances.h and spanning_tree.h.
#include "cluster/hierarchical/boruvka.h"
#include "cluster/hierarchical/pair_distances.h"
#include "cluster/hierarchical/spanning_tree.h"
#include "index/tanimoto/sweep.h"

namespace coppice::linkage {
namespace {

constexpr tanimoto::Measure kTanimoto;

class FingerprintDistances final : public PairDistances {
 public:
  FingerprintDistances(FingerprintView fingerprints, Context& context)
      : fingerprints_(fingerprints), popcounts_(tanimoto::popcountsOf(fingerprints, context)) {}

  void choose(std::span<const uint32_t> rows, Context&) override { rows_.assign(rows.begin(), rows.end()); }

  void measure(uint32_t row, size_t begin, size_t end, double* out) const override {
    const size_t last = std::min(end, rows_.size());
    for (size_t column = begin; column < last; ++column) {
      const uint32_t other = rows_[column];
      const uint32_t common = common_(fingerprints_.row(row), fingerprints_.row(other), fingerprints_.rowBytes());
      out[column] = kTanimoto.distance(common, popcounts_[row], popcounts_[other]);
    }
    std::fill(out + last, out + end, 1.0);
  }

  size_t cost() const override { return fingerprints_.rowBytes() + 128; }

 private:
  const FingerprintView fingerprints_;
  const Buffer<uint16_t> popcounts_;
  const decltype(PopcountKernels::common) common_ = popcountKernels().common;
  std::vector<uint32_t> rows_;
};

// Rows are the segment's slots here, so that the queries of a batch have like popcounts.
class SegmentSearch final : public ForeignSearch {
 public:
  SegmentSearch(const tanimoto::Segment& segment, FingerprintView fingerprints)
      : segment_(segment), fingerprints_(fingerprints) {}

  Tuning tuning() const override { return {8, 512, 1.1}; }
  void regroup(std::span<const uint32_t> components, Context&) override { components_ = components; }

  void search(std::span<ForeignQuery> queries, Context& context) const override {
    tanimoto::Sweep sweep(segment_);
    std::vector<uint64_t> words(segment_.words());
    for (const ForeignQuery& query : queries) {
      fingerprints_.copyRow(segment_.row(query.row), words.data());
      sweep.add(words.data(), floorOf(query));
    }
    sweep.run({}, context, [&](size_t q, uint32_t slot, uint32_t common) {
      ForeignQuery& query = queries[q];
      if (components_[slot] == query.component) return;
      const double distance = kTanimoto.distance(common, sweep.popcount(q), segment_.popcount(slot));
      if (distance > query.reach) return;
      query.offer({distance, slot});
      sweep.raise(q, floorOf(query));
    });
  }

 private:
  static double floorOf(const ForeignQuery& query) { return tanimoto::Cutoff::distance(query.reach).floor(); }

  const tanimoto::Segment& segment_;
  const FingerprintView fingerprints_;
  std::span<const uint32_t> components_;
};

}  // namespace

std::unique_ptr<PairDistances> pairDistances(FingerprintView fingerprints, Context& context) {
  return std::make_unique<FingerprintDistances>(fingerprints, context);
}

Edges spanningTree(FingerprintView fingerprints, std::span<const uint32_t> rows, Context& context) {
  const size_t rowBytes = fingerprints.rowBytes();
  Edges edges;
  const std::vector<uint32_t> distinct = linkCopies(fingerprints.data, rowBytes, rows, edges, context);
  // Two empty fingerprints are equal, yet as far apart as any can be.
  for (Edge& edge : edges) {
    context.checkpoint();
    const uint8_t* row = fingerprints.row(edge.a);
    if (popcountKernels().common(row, row, rowBytes) == 0) edge.length = 1;
  }

  Buffer<uint8_t> packed(distinct.size() * rowBytes);
  for (size_t i = 0; i < distinct.size(); ++i) {
    context.checkpoint();
    std::memcpy(&packed[i * rowBytes], fingerprints.row(distinct[i]), rowBytes);
  }
  const FingerprintView view{packed.data(), distinct.size(), fingerprints.bits};
  const tanimoto::Segment segment(view, context);
  SegmentSearch graph(segment, view);
  for (const Edge& edge : boruvka(view.rows, graph, context)) {
    edges.push_back({edge.length, distinct[segment.row(edge.a)], distinct[segment.row(edge.b)]});
  }
  sortByLength(edges, context);
  return edges;
}

}  // namespace coppice::linkage
