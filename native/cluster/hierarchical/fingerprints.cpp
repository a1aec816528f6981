// The fingerprint side of pair_distances.h and spanning_tree.h.
#include "cluster/hierarchical/boruvka.h"
#include "cluster/hierarchical/pair_distances.h"
#include "cluster/hierarchical/spanning_tree.h"
#include "index/tanimoto/sweep.h"

namespace coppice::linkage {
namespace {

constexpr tanimoto::Similarity kTanimoto;

class FingerprintDistances final : public PairDistances {
 public:
  FingerprintDistances(FingerprintView fingerprints, Context& context)
      : fingerprints_(fingerprints),
        words_(chunkCount(fingerprints.bits, 64)),
        popcounts_(tanimoto::popcountsOf(fingerprints, context)) {}

  void choose(std::span<const uint32_t> rows, Context& context) override {
    lines_ = {};
    lines_ = Buffer<Line>(chunkCount(rows.size(), 8) * words_);
    std::fill(lines_.begin(), lines_.end(), Line{});
    columnPopcounts_.resize(rows.size());
    uint64_t words[kMaxBits / 64];
    for (size_t column = 0; column < rows.size(); ++column) {
      context.checkpoint();
      fingerprints_.copyRow(rows[column], words);
      for (size_t w = 0; w < words_; ++w) lines_[column / 8 * words_ + w].words[column % 8] = words[w];
      columnPopcounts_[column] = popcounts_[rows[column]];
    }
  }

  void measure(uint32_t row, size_t begin, size_t end, double* out) const override {
    uint64_t query[kMaxBits / 64];
    fingerprints_.copyRow(row, query);
    std::fill(out + begin, out + end, 1.0);  // The scan leaves out the rows that share no bit.
    Survivor sharing[kBlockRows];
    const size_t last = std::min(end, columnPopcounts_.size());
    for (size_t first = begin; first < last; first += kBlockRows) {
      const size_t rows = std::min(kBlockRows, last - first);
      const size_t found = scan_(&lines_[first / 8 * words_], rows, query, words_, 1, Line::range(0, rows), sharing);
      for (const auto [lane, common] : std::span(sharing, found)) {
        out[first + lane] = kTanimoto.distance(common, popcounts_[row], columnPopcounts_[first + lane]);
      }
    }
  }

  size_t cost() const override { return fingerprints_.rowBytes() + 128; }

 private:
  const FingerprintView fingerprints_;
  const size_t words_;
  const Buffer<uint16_t> popcounts_;
  const decltype(PopcountKernels::scan) scan_ = popcountKernels().scan;
  /// The chosen rows, interleaved for the scan.
  Buffer<Line> lines_;
  std::vector<uint16_t> columnPopcounts_;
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
