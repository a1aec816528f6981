// Bit-sliced matching: 512 rows count their misses at once, each binary digit of the counters in a line of its own.
// The counters start so that the first miss too many overflows them, and the block is left when all have overflowed.
// With the rarest bits first, that comes a few columns after the least number that could decide.
#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "simd/kernels/bits512.h"

// Inlines every call inside a function, lambdas too, so that its vectors stay in registers.
#ifdef __GNUC__
#define COPPICE_FLATTEN __attribute__((flatten))
#else
#define COPPICE_FLATTEN
#endif

namespace coppice::COPPICE_ISA {
namespace {

COPPICE_INLINE const Line& columnAt(const Line* block, uint32_t offset) {
  return *reinterpret_cast<const Line*>(reinterpret_cast<const char*>(block) + offset);
}

// A carry-save adder: adds two lines into a digit, and returns the carry.
COPPICE_INLINE Bits512 addPair(Bits512& digit, Bits512 a, Bits512 b) {
  const Bits512 carry = majority(a, b, digit);
  digit = parity(a, b, digit);
  return carry;
}

// Adds eight columns into the three lowest digits, and returns the carry out of them.
COPPICE_INLINE Bits512 addEight(Bits512* digits, const Line* block, const uint32_t* columns) {
  const auto addFour = [&](const uint32_t* at) {
    const Bits512 first =
        addPair(digits[0], Bits512::load(columnAt(block, at[0])), Bits512::load(columnAt(block, at[1])));
    const Bits512 second =
        addPair(digits[0], Bits512::load(columnAt(block, at[2])), Bits512::load(columnAt(block, at[3])));
    return addPair(digits[1], first, second);
  };
  const Bits512 first = addFour(columns);
  return addPair(digits[2], first, addFour(columns + 4));
}

// Each bit of a byte, moved to a byte of its own.
constexpr auto kBitsAsBytes = [] {
  std::array<uint64_t, 256> table{};
  for (size_t byte = 0; byte < 256; ++byte) {
    for (size_t bit = 0; bit < 8; ++bit) table[byte] |= uint64_t{(byte >> bit) & 1} << (8 * bit);
  }
  return table;
}();

// A row's counter reads `start + misses`, so its common bits are `count + start` less the counter.
template <size_t Digits>
size_t readSurvivors(const Line* digits, const Line& dead, size_t countPlusStart, Survivor* out) {
  size_t found = 0;
  for (size_t w = 0; w < 8; ++w) {
    const auto readEach = [&](auto counterOf) {
      for (uint64_t alive = ~dead.words[w]; alive; alive &= alive - 1) {
        const int bit = std::countr_zero(alive);
        out[found++] = {static_cast<uint16_t>(64 * w + bit), static_cast<uint16_t>(countPlusStart - counterOf(bit))};
      }
    };
    if (std::popcount(~dead.words[w]) < 6) {
      readEach([&](int bit) {
        size_t counter = 0;
        for (size_t d = Digits; d-- > 0;) counter = 2 * counter + ((digits[d].words[w] >> bit) & 1);
        return counter;
      });
      continue;
    }
    // With many survivors it is quicker to put together all 64 counters, eight at a time.
    uint8_t halves[2][64];
    for (size_t byte = 0; byte < 8; ++byte) {
      uint64_t eight[2] = {};
      for (size_t d = Digits; d-- > 0;) {
        eight[d / 8] = 2 * eight[d / 8] + kBitsAsBytes[reinterpret_cast<const uint8_t*>(&digits[d].words[w])[byte]];
      }
      for (size_t half = 0; half < 2; ++half) std::memcpy(&halves[half][8 * byte], &eight[half], 8);
    }
    readEach([&](int bit) { return halves[0][bit] + (Digits > 8 ? size_t{halves[1][bit]} << 8 : 0); });
  }
  return found;
}

template <size_t Digits>
COPPICE_FLATTEN size_t matchWith(const Line* block, const uint32_t* columns, size_t count, size_t allowed,
                                 const Line& live, const Line* ahead, Survivor* out) {
  const size_t start = (size_t{1} << Digits) - 1 - allowed;
  Bits512 digits[Digits];
  for (size_t d = 0; d < Digits; ++d) digits[d] = Bits512::all(0 - ((start >> d) & 1));
  Bits512 dead = Bits512::load(live) ^ Bits512::all(~uint64_t{0});

  const auto eightAt = [&](size_t read) {
    if (ahead) {
      for (size_t i = 0; i < 8; ++i) prefetchLine(&columnAt(ahead, columns[read + i]));
    }
    return addEight(digits, block, columns + read);
  };
  const auto carryInto = [&](size_t lowest, Bits512 carry) {
    for (size_t d = lowest; d < Digits; ++d) {
      const Bits512 next = digits[d] & carry;
      digits[d] = digits[d] ^ carry;
      carry = next;
    }
    dead = dead | carry;
  };

  size_t read = 0;
  // Long counters take 32 columns a step, so that a carry climbs them a quarter as often.
  for (; Digits > 5 && read + 32 <= count; read += 32) {
    if (full(dead)) return 0;
    const auto sixteenAt = [&](size_t at) {
      const Bits512 first = eightAt(at);
      return addPair(digits[3], first, eightAt(at + 8));
    };
    const Bits512 first = sixteenAt(read);
    carryInto(5, addPair(digits[4], first, sixteenAt(read + 16)));
  }
  for (; read < count; read += 8) {
    if (full(dead)) return 0;
    carryInto(3, eightAt(read));
  }
  if (full(dead)) return 0;

  Line lines[Digits + 1];
  for (size_t d = 0; d < Digits; ++d) digits[d].store(lines[d]);
  dead.store(lines[Digits]);
  return readSurvivors<Digits>(lines, lines[Digits], count + start, out);
}

size_t match(const Line* block, const uint32_t* columns, size_t count, size_t least, const Line& live,
             const Line* ahead, Survivor* out) {
  const size_t allowed = count - least;
  const auto counters = allowed < 32     ? matchWith<5>
                        : allowed < 128  ? matchWith<7>
                        : allowed < 1024 ? matchWith<10>
                                         : matchWith<15>;
  return counters(block, columns, count, allowed, live, ahead, out);
}

// Transposes eight 64 × 64 bit matrices at once, one in each lane, by swapping ever smaller off-diagonal squares.
void transposeLanes(Line* lines) {
  uint64_t mask = 0x00000000ffffffff;
  for (size_t width = 32; width > 0; width >>= 1, mask ^= mask << width) {
    for (size_t i = 0; i < 64; i = (i + width + 1) & ~width) {
      Line low = lines[i], high = lines[i + width];
      for (size_t lane = 0; lane < 8; ++lane) {
        const uint64_t swapped = ((low.words[lane] >> width) ^ high.words[lane]) & mask;
        low.words[lane] ^= swapped << width;
        high.words[lane] ^= swapped;
      }
      lines[i] = low;
      lines[i + width] = high;
    }
  }
}

void slice(const uint64_t* rows, size_t bits, Line* block) {
  const size_t words = (bits + 63) / 64;
  for (size_t w = 0; w < words; ++w) {
    Line lines[64];
    for (size_t row = 0; row < kBlockRows; ++row) lines[row & 63].words[row >> 6] = ~rows[row * words + w];
    transposeLanes(lines);
    std::copy_n(lines, std::min<size_t>(64, bits - 64 * w), block + 64 * w);
  }
  block[bits] = {};
}

void unslice(const Line* block, size_t bits, uint64_t* rows) {
  const size_t words = (bits + 63) / 64;
  for (size_t w = 0; w < words; ++w) {
    Line lines[64];
    for (size_t i = 0; i < 64; ++i) lines[i] = 64 * w + i < bits ? block[64 * w + i] : Line::range(0, kBlockRows);
    transposeLanes(lines);
    for (size_t row = 0; row < kBlockRows; ++row) rows[row * words + w] = ~lines[row & 63].words[row >> 6];
  }
}

void prefetch(const Line* lines, size_t count) {
  for (size_t i = 0; i < count; ++i) prefetchLine(lines + i);
}

}  // namespace

COPPICE_DEFINE_KERNELS(sliceKernels, {match, slice, unslice, prefetch})

}  // namespace coppice::COPPICE_ISA
