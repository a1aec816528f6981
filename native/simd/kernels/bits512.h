// `Bits512`: a cache line of bits in as many registers as the instruction set needs, seen as eight 64-bit lanes.
#pragma once

#include "simd/bit_blocks.h"
#include "simd/kernels/intrinsics.h"

namespace coppice::COPPICE_ISA {

// Each instruction set supplies one register's worth:
//   both, either, differ        and, or, xor
//   majority, parity            the carry and the sum of a full adder
//   byteCounts, sumBytes        the on-bits of each byte, and the total of each lane's bytes
//   above                       a bit for each lane that is greater, as a signed number
namespace word {

#if defined(COPPICE_ISA_avx512)

using Word = __m512i;
COPPICE_INLINE Word all(uint64_t x) { return _mm512_set1_epi64(static_cast<int64_t>(x)); }
COPPICE_INLINE Word load(const uint64_t* p) { return _mm512_load_si512(p); }
COPPICE_INLINE void store(uint64_t* p, Word a) { _mm512_store_si512(p, a); }
COPPICE_INLINE Word both(Word a, Word b) { return _mm512_and_si512(a, b); }
COPPICE_INLINE Word either(Word a, Word b) { return _mm512_or_si512(a, b); }
COPPICE_INLINE Word differ(Word a, Word b) { return _mm512_xor_si512(a, b); }
COPPICE_INLINE Word majority(Word a, Word b, Word c) { return _mm512_ternarylogic_epi64(a, b, c, 0xe8); }
COPPICE_INLINE Word parity(Word a, Word b, Word c) { return _mm512_ternarylogic_epi64(a, b, c, 0x96); }
COPPICE_INLINE Word add(Word a, Word b) { return _mm512_add_epi64(a, b); }
COPPICE_INLINE bool full(Word a) { return _mm512_cmpneq_epi64_mask(a, all(~uint64_t{0})) == 0; }
COPPICE_INLINE uint32_t above(Word a, Word b) { return _mm512_cmpgt_epi64_mask(a, b); }
COPPICE_INLINE Word sumBytes(Word a) { return _mm512_sad_epu8(a, all(0)); }
COPPICE_INLINE Word byteCounts(Word a) {
  const Word table = _mm512_set4_epi32(0x04030302, 0x03020201, 0x03020201, 0x02010100), low = all(0x0f0f0f0f0f0f0f0f);
  return add(_mm512_shuffle_epi8(table, both(a, low)), _mm512_shuffle_epi8(table, both(_mm512_srli_epi16(a, 4), low)));
}

#elif defined(COPPICE_ISA_avx2)

using Word = __m256i;
COPPICE_INLINE Word all(uint64_t x) { return _mm256_set1_epi64x(static_cast<int64_t>(x)); }
COPPICE_INLINE Word load(const uint64_t* p) { return _mm256_load_si256(reinterpret_cast<const Word*>(p)); }
COPPICE_INLINE void store(uint64_t* p, Word a) { _mm256_store_si256(reinterpret_cast<Word*>(p), a); }
COPPICE_INLINE Word both(Word a, Word b) { return _mm256_and_si256(a, b); }
COPPICE_INLINE Word either(Word a, Word b) { return _mm256_or_si256(a, b); }
COPPICE_INLINE Word differ(Word a, Word b) { return _mm256_xor_si256(a, b); }
COPPICE_INLINE Word add(Word a, Word b) { return _mm256_add_epi64(a, b); }
COPPICE_INLINE bool full(Word a) { return _mm256_testc_si256(a, all(~uint64_t{0})); }
COPPICE_INLINE uint32_t above(Word a, Word b) {
  return static_cast<uint32_t>(_mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpgt_epi64(a, b))));
}
COPPICE_INLINE Word sumBytes(Word a) { return _mm256_sad_epu8(a, all(0)); }
COPPICE_INLINE Word byteCounts(Word a) {
  const Word table = _mm256_set_epi64x(0x0403030203020201, 0x0302020102010100, 0x0403030203020201, 0x0302020102010100);
  const Word low = all(0x0f0f0f0f0f0f0f0f);
  return add(_mm256_shuffle_epi8(table, both(a, low)), _mm256_shuffle_epi8(table, both(_mm256_srli_epi16(a, 4), low)));
}

#elif defined(COPPICE_ISA_neon)

using Word = uint64x2_t;
COPPICE_INLINE Word all(uint64_t x) { return vdupq_n_u64(x); }
COPPICE_INLINE Word load(const uint64_t* p) { return vld1q_u64(p); }
COPPICE_INLINE void store(uint64_t* p, Word a) { vst1q_u64(p, a); }
COPPICE_INLINE Word both(Word a, Word b) { return vandq_u64(a, b); }
COPPICE_INLINE Word either(Word a, Word b) { return vorrq_u64(a, b); }
COPPICE_INLINE Word differ(Word a, Word b) { return veorq_u64(a, b); }
COPPICE_INLINE Word majority(Word a, Word b, Word c) { return vbslq_u64(differ(a, b), c, a); }
COPPICE_INLINE Word parity(Word a, Word b, Word c) { return differ(differ(a, b), c); }
COPPICE_INLINE Word add(Word a, Word b) { return vaddq_u64(a, b); }
COPPICE_INLINE bool full(Word a) { return vminvq_u32(vreinterpretq_u32_u64(a)) == UINT32_MAX; }
COPPICE_INLINE uint32_t above(Word a, Word b) {
  const Word mask = vcgtq_s64(vreinterpretq_s64_u64(a), vreinterpretq_s64_u64(b));
  return static_cast<uint32_t>((vgetq_lane_u64(mask, 0) & 1) | (vgetq_lane_u64(mask, 1) & 2));
}
COPPICE_INLINE Word sumBytes(Word a) { return vpaddlq_u32(vpaddlq_u16(vpaddlq_u8(vreinterpretq_u8_u64(a)))); }
COPPICE_INLINE Word byteCounts(Word a) { return vreinterpretq_u64_u8(vcntq_u8(vreinterpretq_u8_u64(a))); }

#else

using Word = uint64_t;
COPPICE_INLINE Word all(uint64_t x) { return x; }
COPPICE_INLINE Word load(const uint64_t* p) { return *p; }
COPPICE_INLINE void store(uint64_t* p, Word a) { *p = a; }
COPPICE_INLINE Word both(Word a, Word b) { return a & b; }
COPPICE_INLINE Word either(Word a, Word b) { return a | b; }
COPPICE_INLINE Word differ(Word a, Word b) { return a ^ b; }
COPPICE_INLINE Word add(Word a, Word b) { return a + b; }
COPPICE_INLINE bool full(Word a) { return a == ~uint64_t{0}; }
COPPICE_INLINE uint32_t above(Word a, Word b) { return static_cast<int64_t>(a) > static_cast<int64_t>(b); }
COPPICE_INLINE Word sumBytes(Word a) {
  return ((a & 0x00ff00ff00ff00ff) + ((a >> 8) & 0x00ff00ff00ff00ff)) * 0x0001000100010001 >> 48;
}
COPPICE_INLINE Word byteCounts(Word a) {
  a -= (a >> 1) & 0x5555555555555555;
  a = (a & 0x3333333333333333) + ((a >> 2) & 0x3333333333333333);
  return (a + (a >> 4)) & 0x0f0f0f0f0f0f0f0f;
}

#endif

#if !defined(COPPICE_ISA_avx512) && !defined(COPPICE_ISA_neon)
COPPICE_INLINE Word majority(Word a, Word b, Word c) { return either(both(a, b), both(differ(a, b), c)); }
COPPICE_INLINE Word parity(Word a, Word b, Word c) { return differ(differ(a, b), c); }
#endif

}  // namespace word

struct Bits512 {
  static constexpr size_t kWords = 64 / sizeof(word::Word), kLanes = 8 / kWords;
  word::Word w[kWords];

#define COPPICE_EACH(...)                                     \
  Bits512 out;                                                \
  for (size_t i = 0; i < kWords; ++i) out.w[i] = __VA_ARGS__; \
  return out;

  static COPPICE_INLINE Bits512 all(uint64_t x) { COPPICE_EACH(word::all(x)) }
  static COPPICE_INLINE Bits512 load(const Line& line) { COPPICE_EACH(word::load(line.words + i * kLanes)) }
  friend COPPICE_INLINE Bits512 operator&(Bits512 a, Bits512 b) { COPPICE_EACH(word::both(a.w[i], b.w[i])) }
  friend COPPICE_INLINE Bits512 operator|(Bits512 a, Bits512 b) { COPPICE_EACH(word::either(a.w[i], b.w[i])) }
  friend COPPICE_INLINE Bits512 operator^(Bits512 a, Bits512 b) { COPPICE_EACH(word::differ(a.w[i], b.w[i])) }
  friend COPPICE_INLINE Bits512 operator+(Bits512 a, Bits512 b) { COPPICE_EACH(word::add(a.w[i], b.w[i])) }
  friend COPPICE_INLINE Bits512 majority(Bits512 a, Bits512 b, Bits512 c) {
    COPPICE_EACH(word::majority(a.w[i], b.w[i], c.w[i]))
  }
  friend COPPICE_INLINE Bits512 parity(Bits512 a, Bits512 b, Bits512 c) {
    COPPICE_EACH(word::parity(a.w[i], b.w[i], c.w[i]))
  }
  friend COPPICE_INLINE Bits512 byteCounts(Bits512 a) { COPPICE_EACH(word::byteCounts(a.w[i])) }
  friend COPPICE_INLINE Bits512 sumBytes(Bits512 a){COPPICE_EACH(word::sumBytes(a.w[i]))}
#undef COPPICE_EACH

  COPPICE_INLINE void store(Line& line) const {
    for (size_t i = 0; i < kWords; ++i) word::store(line.words + i * kLanes, w[i]);
  }
  friend COPPICE_INLINE bool full(Bits512 a) {
    word::Word every = a.w[0];
    for (size_t i = 1; i < kWords; ++i) every = word::both(every, a.w[i]);
    return word::full(every);
  }
  friend COPPICE_INLINE uint32_t above(Bits512 a, Bits512 b) {
    uint32_t lanes = 0;
    for (size_t i = 0; i < kWords; ++i) lanes |= word::above(a.w[i], b.w[i]) << (i * kLanes);
    return lanes;
  }
};

COPPICE_INLINE void prefetchLine([[maybe_unused]] const void* address) {
#if defined(__GNUC__)
  __builtin_prefetch(address, 0, 2);
#elif defined(COPPICE_ISA_avx2) || defined(COPPICE_ISA_avx512)
  _mm_prefetch(static_cast<const char*>(address), _MM_HINT_T1);
#endif
}

}  // namespace coppice::COPPICE_ISA
