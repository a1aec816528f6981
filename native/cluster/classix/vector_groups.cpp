#include "cluster/classix/vector_groups.h"

#include "space/packet.h"

namespace coppice::classix {
namespace {

class VectorGroups final : public GroupFinder {
  static_assert(kHandful == kPacketLanes && kHandful <= Packet::kMostRows);

 public:
  VectorGroups(const Vectors& vectors, SortKeys keys, double radius)
      : vectors_(vectors),
        width_(vectors.width()),
        keys_(std::move(keys)),
        radius_(radius),
        frame_(vectors.frame()),
        own_(vectors, frame_),
        handful_(kHandful * width_) {
    if (suitsQuantizing(frame_, vectors.metric())) codes_ = QuantizedRows(kGroupRows, width_);
  }

  Buffer<double> takeKeys() override { return std::move(keys_.keys); }

  // The margins cover the axis, which is not quite of unit length, and the rounding of the keys' sums.
  double lastKey(double key) const override {
    const auto terms = static_cast<double>(width_ + 4);
    return key + vectors_.chord(radius_) * keys_.unit * (1 + 1e-7) + terms * (terms + std::abs(key)) * 0x1p-50;
  }

  void start(uint32_t row) override {
    starts_.push_back(row);
    rounded_.resize(starts_.size() * width_);
    vectors_.round(row, frame_, &rounded_[rounded_.size() - width_]);
    if (codes_.empty()) return;
    codes_.reserve(starts_.size());
    codes_.set(starts_.size() - 1, &rounded_[rounded_.size() - width_]);
  }

  void claim(RowList rows, const FirstGroup& firstGroup, uint32_t* groups, Context& context) override {
    if (rows.size() <= kHandful) return claimPacket(own_, rows, firstGroup(0), groups, context);
    const size_t grain = kPacketLanes * std::clamp<size_t>(rows.size() / 512, 1, 16);
    context.parallelFor(rows.size(), grain, [&](size_t begin, size_t end, size_t) {
      Packet packet(vectors_, frame_);
      for (; begin < end; begin += kPacketLanes) {
        const RowList some = rows.subspan(begin, std::min(kPacketLanes, end - begin));
        for (size_t i = begin + kPacketLanes; i < std::min(begin + 2 * kPacketLanes, end); ++i) {
          vectors_.withRow(rows[i], [&](auto* x, double) {
            prefetch(x);
            prefetch(x + width_ - 1);
          });
        }
        claimPacket(packet, some, firstGroup(begin), groups + begin, context);
      }
    });
  }

  void compare(RowList rows, uint32_t* near) override {
    for (size_t i = 0; i < rows.size(); ++i) vectors_.round(rows[i], frame_, &handful_[i * width_]);
    own_.load(rows, radius_, handful_.data());
    std::fill_n(near, rows.size(), 0u);
    for (const PacketHit& hit : own_.scan(handful_.data(), rows.size())) {
      near[hit.row] = hit.sure;
      forEachLane(hit.maybe & ~hit.sure & ~firstLanes(hit.row + 1), [&](size_t lane) {
        near[hit.row] |= uint32_t{own_.confirms(hit, lane, vectors_, rows[hit.row])} << lane;
      });
    }
  }

 private:
  void claimPacket(Packet& packet, RowList rows, size_t first, uint32_t* groups, const Context& context) const {
    constexpr size_t kStep = kGroupRows;  // Few, for the scan ends as soon as every lane has its group.
    std::fill_n(groups, rows.size(), kNone);
    if (first < starts_.size()) packet.load(rows, radius_);
    if (first < starts_.size() && !codes_.empty()) first -= first % kStep;
    for (; first < starts_.size() && packet.open(); first += kStep) {
      context.checkpoint();
      for (const PacketHit& hit :
           packet.scan(&rounded_[first * width_], std::min(kStep, starts_.size() - first), codes_, first)) {
        forEachLane(hit.maybe & packet.open(), [&](size_t lane) {
          if (!packet.confirms(hit, lane, vectors_, starts_[first + hit.row])) return;
          groups[lane] = static_cast<uint32_t>(first + hit.row);
          packet.close(lane);
        });
      }
    }
  }

  const Vectors& vectors_;
  const size_t width_;
  SortKeys keys_;
  const double radius_;
  const Frame frame_;
  Packet own_;
  std::vector<uint32_t> starts_;
  std::vector<float> rounded_, handful_;
  QuantizedRows codes_;
};

}  // namespace

std::unique_ptr<GroupFinder> vectorGroups(const Vectors& vectors, SortKeys keys, double radius) {
  return std::make_unique<VectorGroups>(vectors, std::move(keys), radius);
}

}  // namespace coppice::classix
