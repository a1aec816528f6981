// The fingerprint side of pair_distances.h and row_graph.h.
#include <cstring>
#include <functional>
#include <optional>

#include "cluster/hierarchical/pair_distances.h"
#include "cluster/hierarchical/row_graph.h"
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
class FingerprintGraph final : public RowGraph {
 public:
  FingerprintGraph(FingerprintView fingerprints, RowList rows, Context& context) : fingerprints_(fingerprints) {
    const size_t rowBytes = fingerprints.rowBytes();
    const std::vector<uint32_t> distinct = setAsideCopies(fingerprints.data, rowBytes, rows, context);
    // Two empty fingerprints are equal, yet as far apart as any can be.
    for (Edge& edge : copies_) {
      context.checkpoint();
      const uint8_t* row = fingerprints.row(edge.a);
      if (popcountKernels().common(row, row, rowBytes) == 0) edge.length = 1;
    }
    Buffer<uint8_t> packed(distinct.size() * rowBytes);
    for (size_t i = 0; i < distinct.size(); ++i) {
      context.checkpoint();
      std::memcpy(&packed[i * rowBytes], fingerprints.row(distinct[i]), rowBytes);
    }
    segment_.emplace(FingerprintView{packed.data(), distinct.size(), fingerprints.bits}, context);
    for (size_t slot = 0; slot < distinct.size(); ++slot) rows_.push_back(distinct[segment_->row(slot)]);
  }

  RowList rows() const override { return rows_; }
  double length(double measured) const override { return measured; }
  Tuning tuning() const override { return {8, 512, 1.1}; }

  void regroup(std::span<const uint32_t> components, std::span<const double> cores, Context&) override {
    components_ = components;
    cores_ = cores;
  }

  void search(std::span<ForeignQuery> queries, Context& context) const override {
    const auto rowOf = [&](uint32_t slot) { return rows_[slot]; };
    sweep(fingerprints_, rowOf, queries, context, [&](ForeignQuery& query, uint32_t slot, double distance) {
      if (components_[slot] == query.component) return;
      query.offer(Link::of(distance, cores_.empty() ? 0 : std::max(cores_[query.row], cores_[slot]), slot));
    });
  }

  void searchFor(const NewRows& rows, std::span<ForeignQuery> queries, Context& context) const override {
    sweep(std::get<FingerprintView>(rows), std::identity(), queries, context,
          [&](ForeignQuery& query, uint32_t slot, double distance) { query.offer({distance, 1, rows_[slot]}); });
  }

 private:
  static double floorOf(const ForeignQuery& query) { return tanimoto::Cutoff::distance(query.reach).floor(); }

  /// Calls `offer(query, slot, distance)` for the pairs within reach. A query is the row `rowOf(query.row)` of `from`.
  template <class RowOf, class Offer>
  void sweep(FingerprintView from, RowOf rowOf, std::span<ForeignQuery> queries, Context& context, Offer offer) const {
    tanimoto::Sweep batch(*segment_);
    std::vector<uint64_t> words(segment_->words());
    for (const ForeignQuery& query : queries) {
      from.copyRow(rowOf(query.row), words.data());
      batch.add(words.data(), floorOf(query));
    }
    batch.run({}, context, [&](size_t q, uint32_t slot, uint32_t common) {
      ForeignQuery& query = queries[q];
      const double distance = kTanimoto.distance(common, batch.popcount(q), segment_->popcount(slot));
      const double reach = query.reach;
      if (distance <= reach) offer(query, slot, distance);
      if (query.reach < reach) batch.raise(q, floorOf(query));
    });
  }

  const FingerprintView fingerprints_;
  std::optional<tanimoto::Segment> segment_;
  std::vector<uint32_t> rows_;
  std::span<const uint32_t> components_;
  std::span<const double> cores_;
};

}  // namespace

std::unique_ptr<PairDistances> pairDistances(FingerprintView fingerprints, Context& context) {
  return std::make_unique<FingerprintDistances>(fingerprints, context);
}

std::unique_ptr<RowGraph> graphOf(FingerprintView fingerprints, RowList rows, Context& context) {
  return std::make_unique<FingerprintGraph>(fingerprints, rows, context);
}

}  // namespace coppice::linkage
