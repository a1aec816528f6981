// `Vec<float>` and `Vec<double>`: one register of the instruction set being compiled. Kernels are written once over:
//
//   size, zero(), all(x), load(p), loadFirst(p, n) (n < size; the other lanes are 0), store(p)
//   Vec<double>::load(const float*), which widens
//   + - * /, fma(a, b, c) = a * b + c (fused except in the portable build), min, max, abs, sqrt
//   less(a, b), lessEqual(a, b), equal(a, b), which give a Mask; select(mask, ifSet, ifClear); Vec::bits(mask)
//   sum(v), least(v)
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "simd/kernels/intrinsics.h"

namespace coppice::COPPICE_ISA {

template <class T>
struct Vec;

#define COPPICE_BINARY(name, ...) \
  friend COPPICE_INLINE Vec name(Vec a, Vec b) { return {__VA_ARGS__}; }
#define COPPICE_COMPARE(name, ...) \
  friend COPPICE_INLINE Mask name(Vec a, Vec b) { return __VA_ARGS__; }

#if defined(COPPICE_ISA_avx2) || defined(COPPICE_ISA_avx512)

// What the two x86 widths share. W is the width's prefix and S the element's suffix.
#define COPPICE_X86_VEC(T, W, S)                                                                \
  static constexpr size_t size = sizeof(v) / sizeof(T);                                         \
  static COPPICE_INLINE Vec zero() { return {W##_setzero_##S()}; }                              \
  static COPPICE_INLINE Vec all(T x) { return {W##_set1_##S(x)}; }                              \
  static COPPICE_INLINE Vec load(const T* p) { return {W##_loadu_##S(p)}; }                     \
  COPPICE_INLINE void store(T* p) const { W##_storeu_##S(p, v); }                               \
  COPPICE_BINARY(operator+, W##_add_##S(a.v, b.v))                                              \
  COPPICE_BINARY(operator-, W##_sub_##S(a.v, b.v))                                              \
  COPPICE_BINARY(operator*, W##_mul_##S(a.v, b.v))                                              \
  COPPICE_BINARY(operator/, W##_div_##S(a.v, b.v))                                              \
  COPPICE_BINARY(min, W##_min_##S(a.v, b.v))                                                    \
  COPPICE_BINARY(max, W##_max_##S(a.v, b.v))                                                    \
  friend COPPICE_INLINE Vec fma(Vec a, Vec b, Vec c) { return {W##_fmadd_##S(a.v, b.v, c.v)}; } \
  friend COPPICE_INLINE Vec abs(Vec a) { return {W##_andnot_##S(all(T(-0.0)).v, a.v)}; }        \
  friend COPPICE_INLINE Vec sqrt(Vec a) { return {W##_sqrt_##S(a.v)}; }

#endif

#if defined(COPPICE_ISA_avx512)

#define COPPICE_VEC(T, S)                                                                                 \
  COPPICE_X86_VEC(T, _mm512, S)                                                                           \
  static COPPICE_INLINE Vec loadFirst(const T* p, size_t n) {                                             \
    return {_mm512_maskz_loadu_##S(Mask((1u << n) - 1), p)};                                              \
  }                                                                                                       \
  COPPICE_COMPARE(less, _mm512_cmp_##S##_mask(a.v, b.v, _CMP_LT_OQ))                                      \
  COPPICE_COMPARE(lessEqual, _mm512_cmp_##S##_mask(a.v, b.v, _CMP_LE_OQ))                                 \
  COPPICE_COMPARE(equal, _mm512_cmp_##S##_mask(a.v, b.v, _CMP_EQ_OQ))                                     \
  friend COPPICE_INLINE Vec select(Mask m, Vec a, Vec b) { return {_mm512_mask_blend_##S(m, b.v, a.v)}; } \
  static COPPICE_INLINE uint32_t bits(Mask m) { return m; }                                               \
  friend COPPICE_INLINE T sum(Vec a) { return _mm512_reduce_add_##S(a.v); }                               \
  friend COPPICE_INLINE T least(Vec a) { return _mm512_reduce_min_##S(a.v); }

template <>
struct Vec<float> {
  using Mask = __mmask16;
  __m512 v;
  COPPICE_VEC(float, ps)
};

template <>
struct Vec<double> {
  using Mask = __mmask8;
  __m512d v;
  COPPICE_VEC(double, pd)
  static COPPICE_INLINE Vec load(const float* p) { return {_mm512_cvtps_pd(_mm256_loadu_ps(p))}; }
};

#elif defined(COPPICE_ISA_avx2)

#define COPPICE_VEC(T, S)                                                                                   \
  COPPICE_X86_VEC(T, _mm256, S)                                                                             \
  static COPPICE_INLINE Vec loadFirst(const T* p, size_t n) {                                               \
    const __m256i filled = _mm256_set1_epi32(static_cast<int>(n * sizeof(T) / 4));                          \
    return {_mm256_maskload_##S(p, _mm256_cmpgt_epi32(filled, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)))}; \
  }                                                                                                         \
  COPPICE_COMPARE(less, _mm256_cmp_##S(a.v, b.v, _CMP_LT_OQ))                                               \
  COPPICE_COMPARE(lessEqual, _mm256_cmp_##S(a.v, b.v, _CMP_LE_OQ))                                          \
  COPPICE_COMPARE(equal, _mm256_cmp_##S(a.v, b.v, _CMP_EQ_OQ))                                              \
  friend COPPICE_INLINE Vec select(Mask m, Vec a, Vec b) { return {_mm256_blendv_##S(b.v, a.v, m)}; }       \
  static COPPICE_INLINE uint32_t bits(Mask m) { return static_cast<uint32_t>(_mm256_movemask_##S(m)); }

template <>
struct Vec<float> {
  using Mask = __m256;
  __m256 v;
  COPPICE_VEC(float, ps)
  friend COPPICE_INLINE float sum(Vec a) {
    __m128 x = _mm_add_ps(_mm256_castps256_ps128(a.v), _mm256_extractf128_ps(a.v, 1));
    x = _mm_add_ps(x, _mm_movehl_ps(x, x));
    return _mm_cvtss_f32(_mm_add_ss(x, _mm_movehdup_ps(x)));
  }
  friend COPPICE_INLINE float least(Vec a) {
    __m128 x = _mm_min_ps(_mm256_castps256_ps128(a.v), _mm256_extractf128_ps(a.v, 1));
    x = _mm_min_ps(x, _mm_movehl_ps(x, x));
    return _mm_cvtss_f32(_mm_min_ss(x, _mm_movehdup_ps(x)));
  }
};

template <>
struct Vec<double> {
  using Mask = __m256d;
  __m256d v;
  COPPICE_VEC(double, pd)
  static COPPICE_INLINE Vec load(const float* p) { return {_mm256_cvtps_pd(_mm_loadu_ps(p))}; }
  friend COPPICE_INLINE double sum(Vec a) {
    const __m128d x = _mm_add_pd(_mm256_castpd256_pd128(a.v), _mm256_extractf128_pd(a.v, 1));
    return _mm_cvtsd_f64(_mm_add_sd(x, _mm_unpackhi_pd(x, x)));
  }
  friend COPPICE_INLINE double least(Vec a) {
    const __m128d x = _mm_min_pd(_mm256_castpd256_pd128(a.v), _mm256_extractf128_pd(a.v, 1));
    return _mm_cvtsd_f64(_mm_min_sd(x, _mm_unpackhi_pd(x, x)));
  }
};

#elif defined(COPPICE_ISA_neon)

#define COPPICE_VEC(T, S)                                                                     \
  static constexpr size_t size = 16 / sizeof(T);                                              \
  static COPPICE_INLINE Vec zero() { return all(0); }                                         \
  static COPPICE_INLINE Vec all(T x) { return {vdupq_n_##S(x)}; }                             \
  static COPPICE_INLINE Vec load(const T* p) { return {vld1q_##S(p)}; }                       \
  static COPPICE_INLINE Vec loadFirst(const T* p, size_t n) {                                 \
    T lanes[size];                                                                            \
    for (size_t i = 0; i < size; ++i) lanes[i] = i < n ? p[i] : 0;                            \
    return load(lanes);                                                                       \
  }                                                                                           \
  COPPICE_INLINE void store(T* p) const { vst1q_##S(p, v); }                                  \
  COPPICE_BINARY(operator+, vaddq_##S(a.v, b.v))                                              \
  COPPICE_BINARY(operator-, vsubq_##S(a.v, b.v))                                              \
  COPPICE_BINARY(operator*, vmulq_##S(a.v, b.v))                                              \
  COPPICE_BINARY(operator/, vdivq_##S(a.v, b.v))                                              \
  COPPICE_BINARY(min, vminq_##S(a.v, b.v))                                                    \
  COPPICE_BINARY(max, vmaxq_##S(a.v, b.v))                                                    \
  friend COPPICE_INLINE Vec fma(Vec a, Vec b, Vec c) { return {vfmaq_##S(c.v, a.v, b.v)}; }   \
  friend COPPICE_INLINE Vec abs(Vec a) { return {vabsq_##S(a.v)}; }                           \
  friend COPPICE_INLINE Vec sqrt(Vec a) { return {vsqrtq_##S(a.v)}; }                         \
  COPPICE_COMPARE(less, vcltq_##S(a.v, b.v))                                                  \
  COPPICE_COMPARE(lessEqual, vcleq_##S(a.v, b.v))                                             \
  COPPICE_COMPARE(equal, vceqq_##S(a.v, b.v))                                                 \
  friend COPPICE_INLINE Vec select(Mask m, Vec a, Vec b) { return {vbslq_##S(m, a.v, b.v)}; } \
  friend COPPICE_INLINE T sum(Vec a) { return vaddvq_##S(a.v); }                              \
  friend COPPICE_INLINE T least(Vec a) { return vminvq_##S(a.v); }

template <>
struct Vec<float> {
  using Mask = uint32x4_t;
  float32x4_t v;
  COPPICE_VEC(float, f32)
  static COPPICE_INLINE uint32_t bits(Mask m) {
    const uint32_t weights[] = {1, 2, 4, 8};
    return vaddvq_u32(vandq_u32(m, vld1q_u32(weights)));
  }
};

template <>
struct Vec<double> {
  using Mask = uint64x2_t;
  float64x2_t v;
  COPPICE_VEC(double, f64)
  static COPPICE_INLINE Vec load(const float* p) { return {vcvt_f64_f32(vld1_f32(p))}; }
  static COPPICE_INLINE uint32_t bits(Mask m) {
    return static_cast<uint32_t>((vgetq_lane_u64(m, 0) & 1) | (vgetq_lane_u64(m, 1) & 2));
  }
};

#else

// Plain loops over 16 bytes, which compilers turn into the baseline's vector instructions.
template <class T>
struct Vec {
  using Mask = uint32_t;
  static constexpr size_t size = 16 / sizeof(T);
  T v[size];

  template <class Lane>
  static COPPICE_INLINE Vec each(Lane lane) {
    Vec out;
    for (size_t i = 0; i < size; ++i) out.v[i] = lane(i);
    return out;
  }
  template <class Test>
  static COPPICE_INLINE Mask where(Test test) {
    Mask mask = 0;
    for (size_t i = 0; i < size; ++i) mask |= Mask{test(i)} << i;
    return mask;
  }

  static COPPICE_INLINE Vec zero() { return all(0); }
  static COPPICE_INLINE Vec all(T x) {
    return each([&](size_t) { return x; });
  }
  template <class U>
  static COPPICE_INLINE Vec load(const U* p) {
    return each([&](size_t i) { return p[i]; });
  }
  static COPPICE_INLINE Vec loadFirst(const T* p, size_t n) {
    return each([&](size_t i) { return i < n ? p[i] : 0; });
  }
  COPPICE_INLINE void store(T* p) const { std::copy_n(v, size, p); }
  COPPICE_BINARY(operator+, each([&](size_t i) { return a.v[i] + b.v[i]; }))
  COPPICE_BINARY(operator-, each([&](size_t i) { return a.v[i] - b.v[i]; }))
  COPPICE_BINARY(operator*, each([&](size_t i) { return a.v[i] * b.v[i]; }))
  COPPICE_BINARY(operator/, each([&](size_t i) { return a.v[i] / b.v[i]; }))
  COPPICE_BINARY(min, each([&](size_t i) { return a.v[i] < b.v[i] ? a.v[i] : b.v[i]; }))
  COPPICE_BINARY(max, each([&](size_t i) { return a.v[i] > b.v[i] ? a.v[i] : b.v[i]; }))
  COPPICE_COMPARE(less, where([&](size_t i) { return a.v[i] < b.v[i]; }))
  COPPICE_COMPARE(lessEqual, where([&](size_t i) { return a.v[i] <= b.v[i]; }))
  COPPICE_COMPARE(equal, where([&](size_t i) { return a.v[i] == b.v[i]; }))
  friend COPPICE_INLINE Vec fma(Vec a, Vec b, Vec c) { return a * b + c; }
  friend COPPICE_INLINE Vec abs(Vec a) {
    return each([&](size_t i) { return std::abs(a.v[i]); });
  }
  friend COPPICE_INLINE Vec sqrt(Vec a) {
    return each([&](size_t i) { return std::sqrt(a.v[i]); });
  }
  friend COPPICE_INLINE Vec select(Mask m, Vec a, Vec b) {
    return each([&](size_t i) { return (m >> i) & 1 ? a.v[i] : b.v[i]; });
  }
  static COPPICE_INLINE uint32_t bits(Mask m) { return m; }
  friend COPPICE_INLINE T sum(Vec a) {
    T total = a.v[0];
    for (size_t i = 1; i < size; ++i) total += a.v[i];
    return total;
  }
  friend COPPICE_INLINE T least(Vec a) { return *std::min_element(a.v, a.v + size); }
};

#endif

#undef COPPICE_BINARY
#undef COPPICE_COMPARE
#undef COPPICE_X86_VEC
#undef COPPICE_VEC

}  // namespace coppice::COPPICE_ISA
