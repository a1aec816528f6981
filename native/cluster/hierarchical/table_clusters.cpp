#include "cluster/hierarchical/table_clusters.h"

#include <algorithm>
#include <array>

namespace coppice::linkage {
namespace {

/// Rows of single points that are kept, for the top of a chain comes back to them.
constexpr size_t kRecent = 8;

size_t padded(size_t columns) { return chunkCount(columns, kBlock) * kBlock; }

class TableClusters final : public Clusters {
 public:
  TableClusters(size_t rows, PairDistances& distances, std::span<const double> weights, TableRule rule,
                Context& context)
      : distances_(distances),
        rule_(rule),
        context_(context),
        arena_(static_cast<size_t>(tableBytes(rows)) / sizeof(double)),
        states_(rows),
        clusters_(allRows(rows)),
        left_(rows) {
    for (size_t i = 0; i < weights.size(); ++i) states_[i].weight = weights[i];
    recent_.fill(kNone);
    layOutColumns();
  }

  Neighbor nearest(uint32_t cluster) override {
    const double* row = currentRow(cluster);
    double& own = penalty_[states_[cluster].column];
    own = kInfinity;
    const Neighbor found = leastOf(row);
    own = 0;
    return found;
  }

  void nearestOfAll(std::span<Neighbor> found) override {
    std::vector<std::vector<double>> rows(context_.threads());
    context_.parallelFor(left_, 1 + kChunkBytes / (width_ * distances_.cost()),
                         [&](size_t begin, size_t end, size_t worker) {
                           rows[worker].resize(width_);
                           for (auto cluster = static_cast<uint32_t>(begin); cluster < end; ++cluster) {
                             measure(cluster, 0, width_, rows[worker].data());
                             rows[worker][cluster] = kInfinity;
                             found[cluster] = leastOf(rows[worker].data());
                           }
                           context_.advance(end - begin);
                         });
  }

  // Growing one cluster on keeps few merged ones alive, and so few rows.
  uint32_t nextStart() override { return merged_.empty() ? 0 : merged_.back().cluster; }

  uint32_t merge(uint32_t a, uint32_t b, double distance) override {
    double* rowA = currentRow(a);
    std::replace(recent_.begin(), recent_.end(), a, kNone);  // Or making room for b's row could drop a's.
    update(rowA, currentRow(b), states_[a].weight, states_[b].weight, distance);
    std::replace(recent_.begin(), recent_.end(), b, kNone);

    release(b);
    penalty_[states_[b].column] = kInfinity;
    states_[a].weight += states_[b].weight;
    states_[a].currentAt = ++merges_;
    std::erase_if(merged_, [&](const Merged& each) { return each.cluster == a || each.cluster == b; });
    merged_.push_back({a, states_[a].column, states_[a].slot, merges_});
    if (4 * --left_ < 3 * clusters_.size()) dropGoneColumns();
    return a;
  }

  double height(double distance) const override {
    return (isSquared() ? std::sqrt(std::max(distance, 0.0)) : distance) / distances_.scale();
  }

 private:
  static constexpr size_t kChunkBytes = 1 << 19;
  /// A row that reads less is done before other threads could wake and hand their parts back.
  static constexpr size_t kLeastSharedBytes = 1 << 22;

  struct State {
    uint32_t column = 0, slot = kNone;
    /// The row is right for every cluster made by this many merges.
    uint32_t currentAt = 0;
    double weight = 1;
  };
  struct Merged {
    uint32_t cluster, column, slot, madeAt;
  };

  bool isSquared() const { return rule_ >= TableRule::centroid; }
  double* rowAt(size_t slot) { return &arena_[slot * width_]; }

  Neighbor leastOf(const double* row) const {
    const size_t column = kernels_.leastAt(row, penalty_.data(), width_);
    return column < width_ ? Neighbor{row[column], clusters_[column]} : Neighbor{};
  }

  void measure(uint32_t point, size_t begin, size_t end, double* row) const {
    distances_.measure(point, begin, end, row);
    for (size_t i = begin; isSquared() && i < end; ++i) row[i] *= row[i];
  }

  double* currentRow(uint32_t cluster) {
    State& state = states_[cluster];
    if (state.slot == kNone) computeRow(cluster);
    double* row = rowAt(state.slot);
    for (auto newer = merged_.rbegin(); newer != merged_.rend() && newer->madeAt > state.currentAt; ++newer) {
      row[newer->column] = rowAt(newer->slot)[state.column];
    }
    state.currentAt = merges_;
    return row;
  }

  void computeRow(uint32_t point) {
    if (std::find(recent_.begin(), recent_.end(), kNone) == recent_.end()) {
      release(std::exchange(recent_.back(), kNone));
    }
    const auto free = std::find(recent_.begin(), recent_.end(), kNone);
    std::rotate(recent_.begin(), free, free + 1);
    recent_.front() = point;

    if (freeSlots_.empty()) freeSlots_.push_back(slots_++);
    if (slots_ * width_ > arena_.size()) fail(code::internal, "The table of distances is full");
    states_[point].slot = freeSlots_.back();
    states_[point].currentAt = 0;
    freeSlots_.pop_back();
    double* row = rowAt(states_[point].slot);
    if (width_ * distances_.cost() < kLeastSharedBytes) return measure(point, 0, width_, row);
    context_.parallelFor(width_, padded(1 + kChunkBytes / distances_.cost()),
                         [&](size_t begin, size_t end, size_t) { measure(point, begin, end, row); });
  }

  void release(uint32_t cluster) { freeSlots_.push_back(std::exchange(states_[cluster].slot, kNone)); }

  // Table 2.1 of the thesis.
  void update(double* a, const double* b, double weightA, double weightB, double between) const {
    const bool halves = rule_ == TableRule::weighted || rule_ == TableRule::median;
    const double shareA = halves ? 0.5 : weightA / (weightA + weightB);
    const double shareB = halves ? 0.5 : weightB / (weightA + weightB);
    if (rule_ == TableRule::complete) {
      kernels_.farther(a, b, width_);
    } else if (rule_ != TableRule::ward) {
      kernels_.blend(a, b, shareA, shareB, isSquared() ? -shareA * shareB * between : 0, width_);
    } else {
      for (size_t i = 0; i < clusters_.size(); ++i) {
        const double weight = states_[clusters_[i]].weight;
        a[i] =
            ((weightA + weight) * a[i] + (weightB + weight) * b[i] - weight * between) / (weightA + weightB + weight);
      }
    }
  }

  // Rows shrink in place. Each moves towards the start of the arena, so none overwrites one that is yet to move.
  void dropGoneColumns() {
    std::vector<uint32_t> kept;
    for (uint32_t column = 0; column < clusters_.size(); ++column) {
      if (penalty_[column] == 0) kept.push_back(column);
    }
    std::vector<bool> isFree(slots_);
    for (const uint32_t slot : freeSlots_) isFree[slot] = true;
    for (size_t slot = 0; slot < slots_; ++slot) {
      context_.checkpoint();
      if (isFree[slot]) continue;
      const double* from = rowAt(slot);
      double* to = &arena_[slot * padded(left_)];
      for (size_t i = 0; i < left_; ++i) to[i] = from[kept[i]];
    }
    for (size_t i = 0; i < left_; ++i) clusters_[i] = clusters_[kept[i]];
    clusters_.resize(left_);
    layOutColumns();
  }

  void layOutColumns() {
    width_ = padded(left_);
    penalty_.assign(width_, kInfinity);
    std::fill_n(penalty_.begin(), left_, 0);
    for (uint32_t column = 0; column < left_; ++column) states_[clusters_[column]].column = column;
    for (Merged& each : merged_) each.column = states_[each.cluster].column;
    distances_.choose(clusters_, context_);
  }

  PairDistances& distances_;
  const TableRule rule_;
  Context& context_;
  const RowKernels& kernels_ = linkageKernels().rows;
  Buffer<double> arena_;
  std::vector<State> states_;
  /// The cluster of each column, and infinity where it has gone.
  std::vector<uint32_t> clusters_;
  std::vector<double> penalty_;
  /// Oldest first.
  std::vector<Merged> merged_;
  /// Newest first.
  std::array<uint32_t, kRecent> recent_;
  std::vector<uint32_t> freeSlots_;
  size_t left_, width_ = 0;
  uint32_t slots_ = 0, merges_ = 0;
};

}  // namespace

// With m clusters left, at most n - m have rows, of at most 4m/3 columns. The product peaks at m = n/2.
double tableBytes(size_t rows) {
  const auto n = static_cast<double>(rows);
  return sizeof(double) * std::ceil(n * n / 3 + n * (kBlock + 2) + (kRecent + 2) * (n + kBlock));
}

std::unique_ptr<Clusters> tableClusters(size_t rows, PairDistances& distances, std::span<const double> weights,
                                        TableRule rule, Context& context) {
  return std::make_unique<TableClusters>(rows, distances, weights, rule, context);
}

}  // namespace coppice::linkage
