// A read-only view of packed fingerprints in FPS order: bit i is (byte[i >> 3] >> (i & 7)) & 1.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace coppice {

inline constexpr size_t kMaxBits = 16384;

struct FingerprintView {
  const uint8_t* data = nullptr;
  size_t rows = 0;
  size_t bits = 0;

  size_t rowBytes() const { return (bits + 7) / 8; }
  size_t rowWords() const { return (bits + 63) / 64; }
  const uint8_t* row(size_t i) const { return data + i * rowBytes(); }
  bool bit(size_t i, size_t j) const { return (row(i)[j >> 3] >> (j & 7)) & 1; }
  FingerprintView slice(size_t begin, size_t end) const { return {row(begin), end - begin, bits}; }

  /// Copies a row into `rowWords()` words, with every bit past the width cleared.
  void copyRow(size_t i, uint64_t* words) const {
    uint64_t& last = words[rowWords() - 1];
    last = 0;
    std::memcpy(words, row(i), rowBytes());
    if (bits % 64) last &= (uint64_t{1} << (bits % 64)) - 1;
  }
};

}  // namespace coppice
