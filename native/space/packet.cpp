#include "space/packet.h"

#include <limits>

#include "simd/centers.h"

namespace coppice {
namespace {

constexpr float kNoLimit = std::numeric_limits<float>::infinity();
/// Lengths from here on may involve a coordinate that stopped at the frame's edge.
constexpr auto kNearEdge = static_cast<float>(Frame::kEdge / 16);

}  // namespace

void Packet::gather(RowList rows) {
  queries_.rows().withValues([&]<class T>(const T* first) {
    const T* pointers[kPacketLanes];
    double factors[kPacketLanes];
    for (size_t lane = 0; lane < kPacketLanes; ++lane) {
      const size_t row = rows[std::min(lane, rows.size() - 1)];
      pointers[lane] = first + row * queries_.width();
      factors[lane] = queries_.factor(row);
    }
    forScalar<T>(packetKernels())(pointers, factors, frame_.rounding(), columns_.data());
  });
}

// cppcheck-suppress uninitMemberVar ; each scan writes the hits that it returns
Packet::Packet(const Vectors& queries, const Frame& frame)
    : queries_(queries),
      frame_(frame),
      squares_(queries.metric() != Metric::manhattan),
      kernels_(squares_ ? packetKernels().squares : packetKernels().absolutes),
      relativeError_(lengthError(queries.width(), queries.metric())),
      columns_(queries.width() * kPacketLanes, 0) {}

void Packet::load(RowList rows, double radius, const float* rounded) {
  const size_t width = queries_.width();
  radius_ = radius;
  scansSinceLoad_ = 0;
  quantized_ = false;
  open_ = firstLanes(rows.size());
  std::copy(rows.begin(), rows.end(), rows_);
  if (!rounded) gather(rows);
  for (size_t j = 0; rounded && j < width; ++j) {
    for (size_t lane = 0; lane < rows.size(); ++lane) columns_[j * kPacketLanes + lane] = rounded[lane * width + j];
  }
  float norms[kPacketLanes] = {};  // Manhattan norms, which bound the Euclidean ones too.
  for (size_t j = 0; j < width; ++j) {
    for (size_t lane = 0; lane < kPacketLanes; ++lane) norms[lane] += std::abs(coordinate(lane, j));
  }
  const double length = queries_.chord(radius) * frame_.unit();
  const float reach = length < kNearEdge ? static_cast<float>(length) : kNoLimit;
  const float wider = 1 + relativeError_, narrower = std::max(0.0f, 1 - relativeError_);
  // Loops without branches, which compilers vectorise. An inner limit keeps its sign when it is squared.
  for (size_t lane = 0; lane < kPacketLanes; ++lane) {
    norms_[lane] = norms[lane];
    outer_[lane] = (reach + slackOf(norms[lane])) * wider;
    inner_[lane] = (reach - slackOf(norms[lane])) * narrower;
  }
  for (size_t lane = 0; squares_ && lane < kPacketLanes; ++lane) {
    outer_[lane] *= outer_[lane];
    inner_[lane] *= std::abs(inner_[lane]);
  }
  for (size_t lane = 0; lane < kPacketLanes; ++lane) {
    inner_[lane] = ((inner_[lane] > 0) & (norms[lane] + reach < kNearEdge)) ? inner_[lane] : -1;
  }
  std::fill(outer_ + rows.size(), outer_ + kPacketLanes, -1.0f);
}

// Floats are faster where rows are so far off that a few columns show it, or so near that the codes rule out few. And
// the queries' own codes repay their making only if many rows follow.
std::span<const PacketHit> Packet::scanWide(const float* rows, size_t count, const QuantizedRows& codes, size_t first) {
  constexpr size_t kFirstScans = 3;
  if (++scansSinceLoad_ <= kFirstScans) return scan(rows, count);
  const bool onTrial = floats_.due();
  if (!onTrial && integers_.due()) {
    const std::span<const QuantizedHit> pairs = sieve(codes, first, first + count);
    const bool few = pairs.size() <= count * kPacketLanes / 4;
    integers_.record(few);
    if (few) return measure(pairs, rows, count, first);
  }
  const PacketScan found = kernels_.scan(view(), rows, count, hits_);
  if (onTrial) floats_.record(found.values <= count * queries_.width() / 4);
  return {hits_, found.hits};
}

void Packet::quantizeQueries() {
  const size_t width = queries_.width();
  if (codes_.empty()) {
    codes_ = QuantizedQueries(kPacketLanes, width);
    byLane_ = Buffer<float>(kPacketLanes * width);
  }
  forEachLane(open_, [&](size_t lane) {
    for (size_t j = 0; j < width; ++j) byLane_[lane * width + j] = coordinate(lane, j);
    codes_.set(lane, &byLane_[lane * width]);
  });
  quantized_ = true;
}

std::span<const QuantizedHit> Packet::sieve(const QuantizedRows& codes, size_t begin, size_t end) {
  if (!quantized_) quantizeQueries();
  QuantizedQuery open[kPacketLanes];
  size_t count = 0;
  forEachLane(open_, [&](size_t lane) {
    sieved_[count] = static_cast<uint32_t>(lane);
    open[count] = codes_[lane];
    open[count++].reach = std::sqrt(outer_[lane]);
  });
  return codes.sieve({open, count}, begin, end, pairs_);
}

std::span<const PacketHit> Packet::measure(std::span<const QuantizedHit> pairs, const float* rows, size_t count,
                                           size_t first) {
  const size_t width = queries_.width();
  Lanes passed[kMostRows] = {};
  for (const QuantizedHit& pair : pairs) passed[pair.row - first] |= Lanes{1} << sieved_[pair.query];
  PacketHit* hit = hits_;
  for (uint32_t row = 0; row < count && !pairs.empty(); ++row) {
    if (!passed[row]) continue;
    uint32_t lanes[kPacketLanes], listed = 0;
    float lengths[kPacketLanes];
    forEachLane(passed[row], [&](size_t lane) { lanes[listed++] = static_cast<uint32_t>(lane); });
    centerKernels().toSome(rows + row * width, byLane_.data(), lanes, listed, width, lengths);
    hit->row = row;
    hit->maybe = hit->sure = 0;
    for (size_t i = 0; i < listed; ++i) {
      const float sum = hit->sums[lanes[i]] = lengths[i] * lengths[i];
      hit->maybe |= Lanes{sum <= outer_[lanes[i]]} << lanes[i];
      hit->sure |= Lanes{sum <= inner_[lanes[i]]} << lanes[i];
    }
    hit += hit->maybe != 0;
  }
  return {hits_, hit};
}

void Packet::narrow(size_t lane, float sum) {
  const float length = squares_ ? std::sqrt(sum) : sum;
  if (length + norms_[lane] >= kNearEdge) return;
  // The error counts twice: this row may be farther than it seems, and a rival nearer.
  const float outer = (length + 2 * slackOf(norms_[lane])) * (1 + relativeError_) * (1 + relativeError_);
  outer_[lane] = std::min(outer_[lane], squares_ ? outer * outer : outer);
}

}  // namespace coppice
