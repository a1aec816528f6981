// The rotation of the integer screen, on every instruction set.
#include "space/rotation.h"

#include <gtest/gtest.h>

#include "core/random.h"
#include "simd/dispatch.h"

namespace coppice {
namespace {

constexpr size_t kRotatedCols = 259, kRotatedRows = 32768;

/// Rows that spread most in their last columns, or equally in all.
struct SpreadRows {
  bool even = false;

  void operator()(size_t row, float* out) const {
    Random random(row);
    for (size_t j = 0; j < kRotatedCols; ++j)
      out[j] = static_cast<float>((random.uniform() - 0.5) * (even || j >= 200 ? 1 : 0.1));
  }
  std::vector<float> row(size_t row, const Rotation& rotation = {}) const {
    std::vector<float> values(kRotatedCols);
    (*this)(row, values.data());
    rotation.apply(values.data());
    return values;
  }
  Rotation fit(Isa isa, size_t threads) const {
    selectIsa(isaName(isa));
    Context context(threads);
    return Rotation::fit(kRotatedRows, kRotatedCols, *this, context);
  }
};

double squaredGap(const std::vector<float>& a, const std::vector<float>& b, size_t cols) {
  double total = 0;
  for (size_t j = 0; j < cols; ++j) total += (double{a[j]} - b[j]) * (double{a[j]} - b[j]);
  return total;
}

TEST(Rotation, KeepsDistancesAndBringsThemForward) {
  const SpreadRows rows;
  const Rotation first = rows.fit(Isa::portable, 1);
  const std::vector<float> other = rows.row(7, first);
  for (const Isa isa : availableIsas()) {
    const Rotation rotation = rows.fit(isa, 3);
    ASSERT_EQ(rotation.normals(), first.normals()) << isaName(isa);
    ASSERT_EQ(rows.row(7, rotation), other) << isaName(isa);
    for (size_t i = 8; i < 28; ++i) {
      const double wanted = squaredGap(rows.row(i), rows.row(7), kRotatedCols);
      EXPECT_NEAR(squaredGap(rows.row(i, rotation), other, kRotatedCols), wanted, 1e-6 * wanted);
      EXPECT_GT(squaredGap(rows.row(i, rotation), other, 64), 0.9 * wanted);
    }
  }
}

TEST(Rotation, IsLeftOutWhereNoAxisStandsOut) { EXPECT_TRUE(SpreadRows{true}.fit(availableIsas().back(), 2).empty()); }

}  // namespace
}  // namespace coppice
