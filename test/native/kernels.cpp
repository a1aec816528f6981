// The shared kernels against their definitions, at every length around a vector's.
#include <gtest/gtest.h>

#include <bit>

#include "core/random.h"
#include "simd/bit_blocks.h"
#include "simd/distance.h"
#include "simd/linalg.h"

namespace coppice {
namespace {

class Kernels : public testing::TestWithParam<Isa> {
 protected:
  void SetUp() override { selectIsa(isaName(GetParam())); }

  template <class T>
  std::vector<T> draw(size_t size) {
    std::vector<T> values(size);
    for (T& value : values) value = static_cast<T>(random.normal());
    return values;
  }

  template <class T>
  void checkDistances() {
    for (size_t size = 1; size < 70; ++size) {
      const std::vector<T> a = draw<T>(size), b = draw<T>(size);
      double squares = 0, absolutes = 0, products = 0;
      for (size_t i = 0; i < size; ++i) {
        const double x = a[i], y = b[i];
        squares += (x - y) * (x - y);
        absolutes += std::abs(x - y);
        products += x * y;
      }
      EXPECT_NEAR(pairKernels<T>().squaredEuclidean(a.data(), b.data(), size), squares, 1e-12);
      EXPECT_NEAR(pairKernels<T>().manhattan(a.data(), b.data(), size), absolutes, 1e-12);
      EXPECT_NEAR(pairKernels<T>().dot(a.data(), b.data(), size), products, 1e-12);
    }
  }

  Random random{1};
};

TEST_P(Kernels, Distances) {
  checkDistances<float>();
  checkDistances<double>();
}

TEST_P(Kernels, Products) {
  constexpr size_t m = 37, n = 21, k = 45;
  const std::vector<double> a = draw<double>(m * k), b = draw<double>(k * n);
  for (const bool flipA : {false, true}) {
    for (const bool flipB : {false, true}) {
      std::vector<double> c(m * n, 1);
      denseKernels<double>().addProduct(m, n, k, 2, {a.data(), flipA ? m : k, flipA}, {b.data(), flipB ? k : n, flipB},
                                        c.data(), n);
      for (size_t at = 0; at < m * n; ++at) {
        const size_t i = at / n, j = at % n;
        double wanted = 1;
        for (size_t x = 0; x < k; ++x)
          wanted += 2 * a[flipA ? x * m + i : i * k + x] * b[flipB ? j * k + x : x * n + j];
        ASSERT_NEAR(c[at], wanted, 1e-12);
      }
    }
  }
}

TEST_P(Kernels, SlicedMatching) {
  for (const size_t words : {1, 3, 40}) {
    std::vector<uint64_t> rows(kBlockRows * words), again(rows.size());
    for (uint64_t& word : rows) word = random.next();
    std::vector<Line> block(64 * words + 1);
    sliceKernels().slice(rows.data(), 64 * words, block.data());
    sliceKernels().unslice(block.data(), 64 * words, again.data());
    ASSERT_EQ(again, rows);

    std::vector<uint32_t> columns;
    for (uint32_t bit = 0; bit < 64 * words; ++bit) {
      if ((rows[bit / 64] >> (bit % 64)) & 1) columns.push_back(bit * sizeof(Line));
    }
    const size_t count = columns.size();
    columns.resize(count + 7, static_cast<uint32_t>(64 * words * sizeof(Line)));
    for (const size_t least : {size_t{0}, count / 2, count * 5 / 9, count}) {
      std::vector<std::pair<size_t, size_t>> wanted, found;
      for (size_t row = 5; row < 500; ++row) {
        size_t common = 0;
        for (size_t w = 0; w < words; ++w) common += std::popcount(rows[w] & rows[row * words + w]);
        if (common >= least) wanted.emplace_back(row, common);
      }
      Survivor out[kBlockRows];
      const size_t survivors =
          sliceKernels().match(block.data(), columns.data(), count, least, Line::range(5, 500), nullptr, out);
      for (size_t i = 0; i < survivors; ++i) found.emplace_back(out[i].lane, out[i].common);
      EXPECT_EQ(found, wanted);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Each, Kernels, testing::ValuesIn(availableIsas()),
                         [](const auto& test) { return isaName(test.param); });

}  // namespace
}  // namespace coppice
