#include "simd/bit_counts.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "core/fingerprints.h"
#include "simd/kernels/bits512.h"

namespace coppice::COPPICE_ISA {
namespace {

size_t listOnBits(const uint64_t* row, size_t words, uint16_t* out) {
  size_t count = 0;
  // The words that have bits are found first, which spares a hard branch on each word of a sparse row.
  for (size_t first = 0; first < words; first += 64) {
    uint64_t used = 0;
    for (size_t w = first; w < std::min(words, first + 64); ++w) used |= uint64_t{row[w] != 0} << (w - first);
    for (; used; used &= used - 1) {
      const size_t w = first + std::countr_zero(used);
      for (uint64_t rest = row[w]; rest; rest &= rest - 1) {
        out[count++] = static_cast<uint16_t>(64 * w + std::countr_zero(rest));
      }
    }
  }
  return count;
}

void addPlanes(uint64_t* planes, size_t depth, const uint64_t* other, size_t otherDepth, size_t words) {
  uint64_t carry[kMaxBits / 64];
  std::fill_n(carry, words, 0);
  for (size_t p = 0; p < otherDepth; ++p, planes += words, other += words) {
    for (size_t w = 0; w < words; ++w) {
      const uint64_t a = planes[w], b = other[w], c = carry[w];
      planes[w] = a ^ b ^ c;
      carry[w] = (a & b) | ((a ^ b) & c);
    }
  }
  uint64_t any = 1;
  for (size_t p = otherDepth; p < depth && any; ++p, planes += words) {
    any = 0;
    for (size_t w = 0; w < words; ++w) {
      const uint64_t a = planes[w];
      planes[w] = a ^ carry[w];
      any |= carry[w] &= a;
    }
  }
}

void planesAtLeast(const uint64_t* planes, size_t depth, size_t words, uint32_t least, uint64_t* out) {
  std::fill_n(out, words, ~uint64_t{0});
  for (size_t p = 0; p < depth; ++p, planes += words) {
    const uint64_t mayLack = uint64_t{(least >> p) & 1} - 1;
    for (size_t w = 0; w < words; ++w) out[w] = (out[w] & planes[w]) | ((out[w] | planes[w]) & mayLack);
  }
}

// Adds up to 2^Digits − 1 lines in bit-sliced counters, and then each counter to its entry of `out`.
template <size_t Digits>
void addCommons(const Line* block, size_t bits, size_t entries, const uint16_t* onBits, size_t count, uint16_t* out) {
  Bits512 digits[Digits];
  for (Bits512& digit : digits) digit = Bits512::all(0);
  const auto addTwo = [&](size_t digit, Bits512 a, Bits512 b) {
    const Bits512 carry = majority(a, b, digits[digit]);
    digits[digit] = parity(a, b, digits[digit]);
    return carry;
  };
  const auto line = [&](size_t i) { return Bits512::load(block[i < count ? onBits[i] : bits]); };
  for (size_t i = 0; i < count; i += 4) {
    const Bits512 first = addTwo(0, line(i), line(i + 1));
    Bits512 carry = addTwo(1, first, addTwo(0, line(i + 2), line(i + 3)));
    for (size_t d = 2; d < Digits; ++d) {
      const Bits512 next = digits[d] & carry;
      digits[d] = digits[d] ^ carry;
      carry = next;
    }
  }

  Line lines[Digits];
  for (size_t d = 0; d < Digits; ++d) digits[d].store(lines[d]);
  alignas(64) uint64_t counters[kBlockRows / 8];
  const size_t groups = (entries + 63) / 64;
  for (size_t group = 0; group < groups; ++group) {
    for (size_t w = 0; w < 8; ++w) {
      uint64_t eight = 0;
      for (size_t d = 0; d < Digits; ++d) eight |= ((lines[d].words[w] >> group) & 0x0101010101010101) << d;
      counters[8 * group + w] = eight;
    }
  }
  const auto* bytes = reinterpret_cast<const uint8_t*>(counters);
  for (size_t e = 0; e < 64 * groups; ++e) out[e] = static_cast<uint16_t>(out[e] + bytes[e]);
}

void countCommons(const Line* block, size_t bits, size_t entries, const uint16_t* onBits, size_t count, uint16_t* out) {
  for (size_t i = 0; i < count; ++i) prefetchLine(block + onBits[i]);
  std::fill_n(out, (entries + 63) / 64 * 64, uint16_t{0});
  if (count < 64) return addCommons<6>(block, bits, entries, onBits, count, out);
  for (size_t i = 0; i < count; i += 252) {
    addCommons<8>(block, bits, entries, onBits + i, std::min<size_t>(252, count - i), out);
  }
}

// c / (a + b − c) rises with c / (a + b). Rounding keeps order, so the best is among those whose float is highest.
size_t findMostSimilar(const uint16_t* commons, const uint16_t* popcounts, size_t entries, size_t count) {
  alignas(64) int32_t keys[kBlockRows];
  const auto own = static_cast<int32_t>(std::max<size_t>(count, 1));
  int32_t highest = 0;
  for (size_t e = 0; e < entries; ++e) {
    keys[e] = std::bit_cast<int32_t>(static_cast<float>(commons[e]) / static_cast<float>(own + popcounts[e]));
    highest = std::max(highest, keys[e]);
  }
  auto first = static_cast<int32_t>(entries), last = 0;
  for (int32_t e = 0; e < static_cast<int32_t>(entries); ++e) {
    const int32_t lower = -int32_t{keys[e] != highest};
    first = std::min(first, e | (lower & 0xffff));
    last = std::max(last, e & ~lower);
  }
  // Fractions of small numbers lie further apart than floats do, so equal floats are then a true tie.
  if (highest == 0 || own + popcounts[first] < 256) return static_cast<size_t>(first);
  int32_t best = first;
  for (int32_t e = first + 1; e <= last; ++e) {
    if (commons[e] * (own + popcounts[best]) > commons[best] * (own + popcounts[e])) best = e;
  }
  return static_cast<size_t>(best);
}

}  // namespace

COPPICE_DEFINE_KERNELS(bitCountKernels, {listOnBits, addPlanes, planesAtLeast, countCommons, findMostSimilar})

}  // namespace coppice::COPPICE_ISA
