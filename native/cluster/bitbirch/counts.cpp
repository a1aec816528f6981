#include "cluster/bitbirch/counts.h"

#include <algorithm>
#include <cstring>
#include <new>

#include "core/fingerprints.h"
#include "simd/bit_counts.h"

namespace coppice::bitbirch {
namespace {

constexpr size_t kAllocationOverhead = 16;
/// So that a byte can count a listed bit.
constexpr uint32_t kMostListedMembers = 255;

}  // namespace

void addListToPlanes(const uint16_t* list, size_t length, uint64_t* planes, size_t depth, size_t words) {
  const auto add = bitCountKernels().add;
  uint64_t row[kMaxBits / 64];
  // While the positions ascend they are distinct, and can be added as one row.
  for (size_t i = 0; i < length;) {
    std::fill_n(row, words, 0);
    do {
      row[list[i] >> 6] |= uint64_t{1} << (list[i] & 63);
    } while (++i < length && list[i] > list[i - 1]);
    add(planes, depth, row, 1, words);
  }
}

BitCounts::BitCounts(size_t words, const CountsView& counts) : BitCounts(words) { add(counts); }

CountsView BitCounts::view() const {
  return {members_, total_, listed_ ? list() : nullptr, listed_ ? nullptr : planes()};
}

size_t BitCounts::heapBytes() const {
  return memory_ ? kAllocationOverhead + (listed_ ? 2 * total_ : 8 * view().depth() * words_) : 0;
}

void BitCounts::resize(size_t bytes) {
  void* const moved = std::realloc(memory_.get(), std::max<size_t>(bytes, 1));
  if (!moved) throw std::bad_alloc();
  static_cast<void>(memory_.release());
  memory_.reset(moved);
}

bool BitCounts::listIsSmaller(uint32_t members, uint64_t total) const {
  return members <= kMostListedMembers && 2 * total < 8 * CountsView{members}.depth() * words_;
}

void BitCounts::add(const CountsView& other) {
  if (other.members == 0) return;
  const CountsView sum{members_ + other.members, total_ + other.total};
  if (listed_ && other.list && listIsSmaller(sum.members, sum.total)) {
    resize(2 * sum.total);
    std::copy_n(other.list, other.total, list() + total_);
  } else {
    const size_t had = listed_ ? 0 : view().depth() * words_, needed = sum.depth() * words_;
    const auto listed = listed_ ? std::move(memory_) : nullptr;
    if (needed > had) {
      resize(8 * needed);
      std::fill(planes() + had, planes() + needed, 0);
    }
    listed_ = false;
    if (listed) addListToPlanes(static_cast<const uint16_t*>(listed.get()), total_, planes(), sum.depth(), words_);
    if (other.planes) {
      bitCountKernels().add(planes(), sum.depth(), other.planes, other.depth(), words_);
    } else {
      addListToPlanes(other.list, other.total, planes(), sum.depth(), words_);
    }
  }
  members_ = sum.members;
  total_ = sum.total;
}

void BitCounts::centroid(uint64_t* row) const {
  const uint32_t half = members_ - members_ / 2;
  if (!listed_) return bitCountKernels().atLeast(planes(), view().depth(), words_, half, row);
  std::fill_n(row, words_, 0);
  const uint16_t* const bits = list();
  if (half <= 1) {
    for (size_t i = 0; i < total_; ++i) row[bits[i] >> 6] |= uint64_t{1} << (bits[i] & 63);
    return;
  }
  uint8_t seen[kMaxBits];
  std::fill_n(seen, 64 * words_, uint8_t{0});
  for (size_t i = 0; i < total_; ++i) row[bits[i] >> 6] |= uint64_t{++seen[bits[i]] == half} << (bits[i] & 63);
}

uint64_t BitCounts::shared(const uint64_t* row) const {
  uint64_t sum = 0;
  if (listed_) {
    const uint16_t* const bits = list();
    for (size_t i = 0; i < total_; ++i) sum += (row[bits[i] >> 6] >> (bits[i] & 63)) & 1;
    return sum;
  }
  const auto common = popcountKernels().common;
  for (size_t p = view().depth(); p-- > 0;) sum = 2 * sum + common(planes() + p * words_, row, 8 * size_t{words_});
  return sum;
}

double BitCounts::shared(const CountsView& other) const {
  double sum = 0;
  for (size_t p = other.depth(); p-- > 0;) sum = 2 * sum + static_cast<double>(shared(other.planes + p * words_));
  return sum;
}

}  // namespace coppice::bitbirch
