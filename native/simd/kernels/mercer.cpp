#include "simd/mercer.h"

#include <bit>
#include <limits>

#include "simd/kernels/vec.h"

namespace coppice::COPPICE_ISA {
namespace {

using V = Vec<double>;

template <class Step>
COPPICE_INLINE void fold(const double* rows, size_t count, const double* panel, size_t depth, double* out,
                         size_t stride, Step step) {
  for (size_t i = 0; i < count; i += kPanelRowStep) {
    for (size_t j = 0; j < kPanelWidth; j += 2 * V::size) {
      V low[kPanelRowStep], high[kPanelRowStep];
      for (size_t r = 0; r < kPanelRowStep; ++r) low[r] = high[r] = V::zero();
      for (size_t f = 0; f < depth; ++f) {
        const V first = V::load(panel + f * kPanelWidth + j), second = V::load(panel + f * kPanelWidth + j + V::size);
        for (size_t r = 0; r < kPanelRowStep; ++r) {
          const V x = V::all(rows[(i + r) * depth + f]);
          low[r] = step(x, first, low[r]);
          high[r] = step(x, second, high[r]);
        }
      }
      for (size_t r = 0; r < kPanelRowStep; ++r) {
        low[r].store(out + (i + r) * stride + j);
        high[r].store(out + (i + r) * stride + j + V::size);
      }
    }
  }
}

void dot(const double* rows, size_t count, const double* panel, size_t depth, double* out, size_t stride) {
  fold(rows, count, panel, depth, out, stride, [](V x, V y, V total) { return fma(x, y, total); });
}

void squaredEuclidean(const double* rows, size_t count, const double* panel, size_t depth, double* out, size_t stride) {
  fold(rows, count, panel, depth, out, stride, [](V x, V y, V total) { return fma(x - y, x - y, total); });
}

void manhattan(const double* rows, size_t count, const double* panel, size_t depth, double* out, size_t stride) {
  fold(rows, count, panel, depth, out, stride, [](V x, V y, V total) { return total + abs(x - y); });
}

void chiSquared(const double* rows, size_t count, const double* panel, size_t depth, double* out, size_t stride) {
  // The floor makes the term of two zeros 0, and dividing first keeps huge values finite.
  const V tiny = V::all(std::numeric_limits<double>::min());
  fold(rows, count, panel, depth, out, stride,
       [tiny](V x, V y, V total) { return fma(x - y, (x - y) / max(x + y, tiny), total); });
}

#ifdef COPPICE_ISA_avx512
#if defined(__GNUC__) || defined(__clang__)
__attribute__((target("avx512vpopcntdq")))
#endif
void commonBitsWide(const uint64_t* row, const uint64_t* panel, size_t depth, double* out) {
  __m512i low = _mm512_setzero_si512(), high = low;
  for (size_t w = 0; w < depth; ++w) {
    const __m512i x = _mm512_set1_epi64(static_cast<long long>(row[w]));
    const uint64_t* words = panel + w * kPanelWidth;
    low = _mm512_add_epi64(low, _mm512_popcnt_epi64(_mm512_and_si512(x, _mm512_loadu_si512(words))));
    high = _mm512_add_epi64(high, _mm512_popcnt_epi64(_mm512_and_si512(x, _mm512_loadu_si512(words + 8))));
  }
  _mm512_storeu_pd(out, _mm512_cvtepi64_pd(low));
  _mm512_storeu_pd(out + 8, _mm512_cvtepi64_pd(high));
}
#endif

void commonBits(const uint64_t* rows, size_t count, const uint64_t* panel, size_t depth, double* out, size_t stride) {
#ifdef COPPICE_ISA_avx512
  if (hasVectorPopcount()) {
    for (size_t i = 0; i < count; ++i) commonBitsWide(rows + i * depth, panel, depth, out + i * stride);
    return;
  }
#endif
  for (size_t i = 0; i < count; ++i) {
    int common[kPanelWidth] = {};
    for (size_t w = 0; w < depth; ++w) {
      const uint64_t word = rows[i * depth + w];
      if (!word) continue;
      for (size_t j = 0; j < kPanelWidth; ++j) common[j] += std::popcount(word & panel[w * kPanelWidth + j]);
    }
    for (size_t j = 0; j < kPanelWidth; ++j) out[i * stride + j] = common[j];
  }
}

}  // namespace

COPPICE_DEFINE_KERNELS(mercerSums, {dot, squaredEuclidean, manhattan, chiSquared, commonBits})

}  // namespace coppice::COPPICE_ISA
