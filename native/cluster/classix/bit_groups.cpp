#include "cluster/classix/bit_groups.h"

namespace coppice::classix {
namespace {

// The bit-sliced index cannot grow a row at a time, so the roles turn round: it holds all rows, in the order of the
// aggregation, and batches of new starting points search it and mark the rows that they take.
class BitGroups final : public GroupFinder {
 public:
  BitGroups(const BitRows& rows, double radius, Context& context)
      : rows_(rows),
        radius_(radius),
        segment_(rows.view(), context),
        free_(segment_.allSlots()),
        takenBy_(rows.size(), kNone) {}

  Buffer<double> takeKeys() override {
    Buffer<double> keys(rows_.size());
    for (size_t row = 0; row < keys.size(); ++row) keys[row] = rows_.popcount(row);
    return keys;
  }

  double lastKey(double key) const override {
    return radius_ < 1 ? key / (1 - radius_) + 1e-6 : static_cast<double>(kMaxBits);
  }

  void start(uint32_t row) override { starts_.push_back(row); }

  void claim(RowList rows, const FirstGroup&, uint32_t* groups, Context& context) override {
    // Waiting starting points are compared pair by pair. That repays a larger batch only when the index is large.
    const size_t mostWaiting = std::clamp<size_t>(free_.size() / 4, kHandful, 256);
    if (rows.size() > kHandful || starts_.size() - searched_ >= mostWaiting) search(segment_.slotOf(rows[0]), context);
    context.checkpoint();
    for (size_t i = 0; i < rows.size(); ++i) {
      groups[i] = takenBy_[rows[i]];
      for (size_t group = searched_; groups[i] == kNone && group < starts_.size(); ++group) {
        if (rows_.distance(rows[i], starts_[group]) <= radius_) groups[i] = static_cast<uint32_t>(group);
      }
    }
  }

  void compare(RowList rows, uint32_t* near) override {
    for (size_t i = 0; i < rows.size(); ++i) {
      near[i] = 0;
      for (size_t j = i + 1; j < rows.size(); ++j)
        near[i] |= uint32_t{rows_.distance(rows[i], rows[j]) <= radius_} << j;
    }
  }

 private:
  /// Each block belongs to one thread and meets the queries in order, so the earliest group takes each row.
  void search(size_t firstSlot, Context& context) {
    tanimoto::Sweep batch(segment_);
    for (size_t group = searched_; group < starts_.size(); ++group)
      rows_.ask(batch, starts_[group], radius_, firstSlot);
    const size_t parts = std::min(context.threads(), 1 + batch.size() * free_.size() / 1024);
    context.parallelFor(parts, 1, [&](size_t part, size_t, size_t) {
      tanimoto::Sweep sweep = batch;
      sweepWithin(sweep, segment_, {&free_, part, parts}, radius_, context, [&](size_t q, uint32_t slot, double) {
        takenBy_[segment_.row(slot)] = static_cast<uint32_t>(searched_ + q);
        free_[slot / kBlockRows].clear(slot % kBlockRows);
      });
    });
    searched_ = starts_.size();
  }

  const BitRows& rows_;
  const double radius_;
  const tanimoto::Segment segment_;
  tanimoto::SlotMask free_;
  std::vector<uint32_t> takenBy_, starts_;
  size_t searched_ = 0;  // The groups that have marked their rows.
};

}  // namespace

std::unique_ptr<GroupFinder> fingerprintGroups(const BitRows& rows, double radius, Context& context) {
  return std::make_unique<BitGroups>(rows, radius, context);
}

}  // namespace coppice::classix
