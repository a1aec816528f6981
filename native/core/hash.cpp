#include "core/hash.h"

#include <bit>
#include <cstring>
#include <initializer_list>

namespace coppice {
namespace {

static_assert(std::endian::native == std::endian::little, "Fingerprints and saved files are read as little-endian");

constexpr uint64_t kP1 = 0x9E3779B185EBCA87, kP2 = 0xC2B2AE3D27D4EB4F, kP3 = 0x165667B19E3779F9,
                   kP4 = 0x85EBCA77C2B2AE63, kP5 = 0x27D4EB2F165667C5;

template <class T>
uint64_t read(const uint8_t* bytes) {
  T value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

uint64_t absorb(uint64_t state, uint64_t word) { return std::rotl(state + word * kP2, 31) * kP1; }

}  // namespace

uint64_t xxh64(const void* data, size_t size, uint64_t seed) {
  const auto* at = static_cast<const uint8_t*>(data);
  const uint8_t* const end = at + size;
  uint64_t hash = seed + kP5;
  if (size >= 32) {
    uint64_t a = seed + kP1 + kP2, b = seed + kP2, c = seed, d = seed - kP1;
    for (; end - at >= 32; at += 32) {
      a = absorb(a, read<uint64_t>(at));
      b = absorb(b, read<uint64_t>(at + 8));
      c = absorb(c, read<uint64_t>(at + 16));
      d = absorb(d, read<uint64_t>(at + 24));
    }
    hash = std::rotl(a, 1) + std::rotl(b, 7) + std::rotl(c, 12) + std::rotl(d, 18);
    for (const uint64_t lane : {a, b, c, d}) hash = (hash ^ absorb(0, lane)) * kP1 + kP4;
  }
  hash += size;
  for (; end - at >= 8; at += 8) hash = std::rotl(hash ^ absorb(0, read<uint64_t>(at)), 27) * kP1 + kP4;
  for (; end - at >= 4; at += 4) hash = std::rotl(hash ^ (read<uint32_t>(at) * kP1), 23) * kP2 + kP3;
  for (; at < end; ++at) hash = std::rotl(hash ^ (*at * kP5), 11) * kP1;
  hash = (hash ^ (hash >> 33)) * kP2;
  hash = (hash ^ (hash >> 29)) * kP3;
  return hash ^ (hash >> 32);
}

}  // namespace coppice
