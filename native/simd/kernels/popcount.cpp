// The popcount scan. A line holds one word of eight rows, so each lane sums one row and nothing is added across lanes.
#include <algorithm>
#include <bit>
#include <cstring>

#include "simd/kernels/bits512.h"

namespace coppice::COPPICE_ISA {
namespace {

// A byte gains at most 8 a word, so 31 words fit before the bytes must be summed.
COPPICE_INLINE Bits512 countByBytes(const Line* group, const uint64_t* query, size_t words) {
  Bits512 total = Bits512::all(0);
  for (size_t w = 0; w < words;) {
    Bits512 bytes = Bits512::all(0);
    for (const size_t end = std::min(words, w + 31); w < end; ++w) {
      bytes = bytes + byteCounts(Bits512::load(group[w]) & Bits512::all(query[w]));
    }
    total = total + sumBytes(bytes);
  }
  return total;
}

COPPICE_INLINE size_t keep(Bits512 counts, size_t first, size_t least, const Line& live, Survivor* out) {
  uint32_t lanes = above(counts, Bits512::all(least - 1)) & (live.words[first >> 6] >> (first & 63));
  if (!lanes) return 0;
  Line line;
  counts.store(line);
  size_t found = 0;
  for (; lanes; lanes &= lanes - 1) {
    const int lane = std::countr_zero(lanes);
    out[found++] = {static_cast<uint16_t>(first + lane), static_cast<uint16_t>(line.words[lane])};
  }
  return found;
}

#ifdef COPPICE_ISA_avx512
#ifdef __GNUC__
__attribute__((target("avx512vpopcntdq")))
#endif
size_t scanWithVectorPopcount(const Line* block, size_t rows, const uint64_t* query, size_t words, size_t least,
                              const Line& live, Survivor* out) {
  size_t found = 0;
  // One group at a time: two at once share each broadcast word, but defeat the prefetcher and halve a lone query's
  // speed.
  for (size_t first = 0; first < rows; first += 8, block += words) {
    Bits512 counts = Bits512::all(0);
    for (size_t w = 0; w < words; ++w) {
      counts = counts + Bits512{{_mm512_popcnt_epi64((Bits512::load(block[w]) & Bits512::all(query[w])).w[0])}};
    }
    found += keep(counts, first, least, live, out + found);
  }
  return found;
}
#endif

size_t scan(const Line* block, size_t rows, const uint64_t* query, size_t words, size_t least, const Line& live,
            Survivor* out) {
#ifdef COPPICE_ISA_avx512
  if (hasVectorPopcount()) return scanWithVectorPopcount(block, rows, query, words, least, live, out);
#endif
  size_t found = 0;
  for (size_t first = 0; first < rows; first += 8, block += words) {
    found += keep(countByBytes(block, query, words), first, least, live, out + found);
  }
  return found;
}

uint32_t common(const void* first, const void* second, size_t bytes) {
  const auto *a = static_cast<const uint8_t*>(first), *b = static_cast<const uint8_t*>(second);
  uint32_t total = 0;
  size_t i = 0;
  for (; i + 8 <= bytes; i += 8) {
    uint64_t x, y;
    std::memcpy(&x, a + i, 8);
    std::memcpy(&y, b + i, 8);
    total += std::popcount(x & y);
  }
  for (; i < bytes; ++i) total += std::popcount(static_cast<uint64_t>(a[i] & b[i]));
  return total;
}

}  // namespace

COPPICE_DEFINE_KERNELS(popcountKernels, {scan, common})

}  // namespace coppice::COPPICE_ISA
