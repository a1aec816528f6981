// `ByteDot`: sums of products of bytes, for one register of rows. `kNative` asks for the instruction that adds up a
// quad in one step, which only `hasByteDotProducts()` allows. It is given as assembly where the compiler's flags lack
// it, so that one build serves processors with and without. Kernels are written once over:
//
//   Bytes loadRows(p), loadQuery(p)    a quad of each of Vec<float>::size rows; one quad, repeated for each row
//   Run begin(total, header), add(run, rows, query)    the sums over one run
//   Total zero(), end(total, run), plus(total, total)    those over all runs so far
//   int32_t offset(header), Vec<float> toFloats(total, offsets)    what a run's sums lack; the true dot products
//   kVectors    the registers that hold a quad of a group
//   kQueries, kGroups    the most of each in a tile
#pragma once

#include <cstring>

#include "simd/kernels/vec.h"
#include "simd/quantized.h"

namespace coppice::COPPICE_ISA {

COPPICE_INLINE int32_t loadQuad(const void* bytes) {
  int32_t quad;
  std::memcpy(&quad, bytes, sizeof quad);
  return quad;
}

COPPICE_INLINE void prefetchLine([[maybe_unused]] const void* address) {
#if defined(__GNUC__) || defined(__clang__)
  __builtin_prefetch(address);
#elif defined(COPPICE_ISA_avx2) || defined(COPPICE_ISA_avx512)
  _mm_prefetch(static_cast<const char*>(address), _MM_HINT_T0);
#endif
}

#if defined(COPPICE_ISA_avx2) || defined(COPPICE_ISA_avx512)

#ifdef COPPICE_ISA_avx512
#define COPPICE_WIDE(name) _mm512_##name
using IntegerRegister = __m512i;
#else
#define COPPICE_WIDE(name) _mm256_##name
using IntegerRegister = __m256i;
#endif

template <bool kNative>
struct ByteDot {
  using Bytes = IntegerRegister;
  using Run = IntegerRegister;
  using Total = IntegerRegister;
  static constexpr size_t kVectors = kGroupRows / Vec<float>::size, kQueries = kVectors == 1 ? 12 : 6;
  static constexpr size_t kGroups = kNative ? 2 : 1;

  static COPPICE_INLINE Bytes loadRows(const uint8_t* p) {
    Bytes rows;
    std::memcpy(&rows, p, sizeof rows);
    return rows;
  }
  static COPPICE_INLINE Bytes loadQuery(const int8_t* p) { return COPPICE_WIDE(set1_epi32)(loadQuad(p)); }

  // Sums in 16 bits may wrap on the way, but not at the end.
  static COPPICE_INLINE Run begin(Total total, const int8_t* header) {
    if constexpr (kNative) return total;
    return COPPICE_WIDE(slli_epi16)(loadQuery(header), 7);
  }
  static COPPICE_INLINE Run add(Run run, Bytes rows, Bytes query) {
#if defined(COPPICE_ISA_avx512) && (defined(__AVX512VNNI__) || !defined(__GNUC__))
    if constexpr (kNative) return _mm512_dpbusd_epi32(run, rows, query);
#elif defined(COPPICE_ISA_avx512)
    if constexpr (kNative) {
      __asm__("vpdpbusd %2, %1, %0" : "+v"(run) : "v"(rows), "v"(query));
      return run;
    }
#endif
    return COPPICE_WIDE(add_epi16)(run, COPPICE_WIDE(maddubs_epi16)(rows, query));
  }

  static COPPICE_INLINE Total zero() { return COPPICE_WIDE(set1_epi32)(0); }
  static COPPICE_INLINE Total end(Total total, Run run) { return kNative ? run : plus(total, addLanes(run)); }
  static COPPICE_INLINE Total plus(Total a, Total b) { return COPPICE_WIDE(add_epi32)(a, b); }
  static COPPICE_INLINE int32_t offset(const int8_t* header) {
    int16_t lanes[2];
    std::memcpy(lanes, header, sizeof lanes);
    return kNative ? 128 * (lanes[0] + lanes[1]) : 0;
  }
  static COPPICE_INLINE Vec<float> toFloats(Total total, int32_t offsets) {
    if constexpr (kNative) total = COPPICE_WIDE(add_epi32)(total, COPPICE_WIDE(set1_epi32)(offsets));
    return {COPPICE_WIDE(cvtepi32_ps)(total)};
  }

 private:
  static COPPICE_INLINE Total addLanes(Run run) { return COPPICE_WIDE(madd_epi16)(run, COPPICE_WIDE(set1_epi16)(1)); }
};

#undef COPPICE_WIDE

#elif defined(COPPICE_ISA_neon)

// NEON multiplies signed bytes, so it takes the 128 off each row as it loads it, and needs no header.
template <bool kNative>
struct ByteDot {
  using Bytes = int8x16_t;
  using Run = int32x4_t;
  using Total = int32x4_t;
  static constexpr size_t kVectors = 4, kQueries = 4, kGroups = 1;

  static COPPICE_INLINE Bytes loadRows(const uint8_t* p) {
    return vreinterpretq_s8_u8(veorq_u8(vld1q_u8(p), vdupq_n_u8(128)));
  }
  static COPPICE_INLINE Bytes loadQuery(const int8_t* p) { return vreinterpretq_s8_s32(vdupq_n_s32(loadQuad(p))); }

  static COPPICE_INLINE Run begin(Total total, const int8_t*) { return total; }
  static COPPICE_INLINE Run add(Run run, Bytes rows, Bytes query) {
    if constexpr (kNative) {
#if defined(__ARM_FEATURE_DOTPROD) || !defined(__GNUC__)
      return vdotq_s32(run, rows, query);
#else
      __asm__(".arch armv8.2-a+dotprod\n\tsdot %0.4s, %1.16b, %2.16b" : "+w"(run) : "w"(rows), "w"(query));
      return run;
#endif
    }
    return vpadalq_s16(run, vpaddq_s16(vmull_s8(vget_low_s8(rows), vget_low_s8(query)), vmull_high_s8(rows, query)));
  }

  static COPPICE_INLINE Total zero() { return vdupq_n_s32(0); }
  static COPPICE_INLINE Total end(Total, Run run) { return run; }
  static COPPICE_INLINE Total plus(Total a, Total b) { return vaddq_s32(a, b); }
  static COPPICE_INLINE int32_t offset(const int8_t*) { return 0; }
  static COPPICE_INLINE Vec<float> toFloats(Total total, int32_t) { return {vcvtq_f32_s32(total)}; }
};

#else

// Plain loops with a lane of 16 bits for each byte, which compilers turn into the baseline's vector instructions.
template <bool kNative>
struct ByteDot {
  static constexpr size_t kBytes = kQuad * Vec<float>::size, kVectors = 4, kQueries = 1, kGroups = 1;
  struct Bytes {
    int16_t v[kBytes];
  };
  using Run = Bytes;
  struct Total {
    int32_t v[Vec<float>::size];
  };

  static COPPICE_INLINE Bytes loadRows(const uint8_t* p) {
    Bytes rows{};
    for (size_t i = 0; i < kBytes; ++i) rows.v[i] = static_cast<int16_t>(p[i] - 128);
    return rows;
  }
  static COPPICE_INLINE Bytes loadQuery(const int8_t* p) {
    Bytes query{};
    for (size_t i = 0; i < kBytes; ++i) query.v[i] = p[i % kQuad];
    return query;
  }

  static COPPICE_INLINE Run begin(const Total&, const int8_t*) { return {}; }
  static COPPICE_INLINE Run add(Run run, const Bytes& rows, const Bytes& query) {
    for (size_t i = 0; i < kBytes; ++i) run.v[i] = static_cast<int16_t>(run.v[i] + rows.v[i] * query.v[i]);
    return run;
  }

  static COPPICE_INLINE Total zero() { return {}; }
  static COPPICE_INLINE Total end(Total total, const Run& run) {
    for (size_t i = 0; i < kBytes; ++i) total.v[i / kQuad] += run.v[i];
    return total;
  }
  static COPPICE_INLINE Total plus(Total a, const Total& b) {
    for (size_t i = 0; i < Vec<float>::size; ++i) a.v[i] += b.v[i];
    return a;
  }
  static COPPICE_INLINE int32_t offset(const int8_t*) { return 0; }
  static COPPICE_INLINE Vec<float> toFloats(const Total& total, int32_t) { return Vec<float>::load(total.v); }
};

#endif

}  // namespace coppice::COPPICE_ISA
