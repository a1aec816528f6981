// The integer screen against the definition, on every instruction set.
#include "space/quantized.h"

#include <gtest/gtest.h>

#include "core/random.h"

namespace coppice {
namespace {

constexpr size_t kCodedRows = 48, kCodedQueries = 29;

/// Rows of several kinds, among them those that make the sums in 16 bits largest.
std::vector<float> awkwardRows(size_t count, size_t cols, Random& random) {
  std::vector<float> values(count * cols);
  for (size_t i = 0; i < count; ++i) {
    for (size_t j = 0; j < cols; ++j) {
      const double normal = random.normal();
      const double kinds[] = {normal,
                              normal,
                              1,
                              -1,
                              j < 2 ? 1.0 : 0,
                              j % 4 < 2 ? -3.0 : 3,
                              j == 5 ? 1e4 : normal,
                              0,
                              1e-30 * normal,
                              1e12 * normal,
                              j % 64 < 8 ? -1.0 : 0};
      values[i * cols + j] = static_cast<float>(kinds[i % std::size(kinds)]);
    }
  }
  return values;
}

class Quantized : public testing::TestWithParam<Isa> {
 protected:
  void draw(size_t width, Isa isa) {
    selectIsa(isaName(isa));
    Random random(cols = width);
    values = awkwardRows(kCodedRows, cols, random);
    points = awkwardRows(kCodedQueries, cols, random);
    rows = QuantizedRows(kCodedRows, cols);
    queries = QuantizedQueries(kCodedQueries, cols);
    for (size_t i = 0; i < kCodedRows; ++i) rows.set(i, &values[i * cols]);
    for (size_t q = 0; q < kCodedQueries; ++q) queries.set(q, &points[q * cols]);
  }

  double distance(size_t query, size_t row) const {
    const std::vector<double> point(points.begin() + query * cols, points.begin() + (query + 1) * cols);
    return std::sqrt(Rows(MatrixView<float>{values.data(), kCodedRows, cols}).squaredDistance(row, point.data()));
  }

  std::vector<float> lowerBounds() const {
    std::vector<float> lowers(kCodedQueries * kCodedRows);
    rows.lowerBounds(queries.first(kCodedQueries), 0, kCodedRows, lowers.data());
    return lowers;
  }

  size_t cols = 0;
  std::vector<float> values, points;
  QuantizedRows rows;
  QuantizedQueries queries;
  Buffer<QuantizedHit> room;
};

TEST_P(Quantized, BoundsHoldAndAreClose) {
  for (const size_t width : {64, 65, 67, 127, 130, 384, 2051}) {
    draw(width, GetParam());
    const std::vector<float> lowers = lowerBounds();
    const auto hits = rows.sieve(queries.first(kCodedQueries), 0, kCodedRows, room);
    ASSERT_EQ(hits.size(), lowers.size());
    for (const QuantizedHit& hit : hits) {
      const double wanted = distance(hit.query, hit.row);
      ASSERT_LE(hit.lower, wanted) << width << " columns, query " << hit.query << ", row " << hit.row;
      ASSERT_GE(hit.upper, wanted) << width << " columns, query " << hit.query << ", row " << hit.row;
      ASSERT_EQ(lowers[hit.query * kCodedRows + hit.row], std::max(hit.lower, 0.f));
      if (hit.query < 2 && hit.row < 2) {
        ASSERT_LT(hit.upper - hit.lower, 0.06 * wanted);
      }
    }
  }
}

TEST_P(Quantized, SieveKeepsAllWithinReach) {
  draw(100, GetParam());
  for (size_t q = 0; q < kCodedQueries; ++q) queries[q].reach = reachOf(distance(q, q));
  queries[3].reach = -HUGE_VALF;
  std::vector<bool> passed(kCodedQueries * kCodedRows);
  const auto hits = rows.sieve(queries.first(kCodedQueries), 3, 41, room);
  for (const QuantizedHit& hit : hits) passed[hit.query * kCodedRows + hit.row] = true;
  for (size_t q = 0; q < kCodedQueries; ++q) {
    for (size_t row = 0; row < kCodedRows; ++row) {
      const bool asked = q != 3 && row >= 3 && row < 41;
      if (asked && distance(q, row) > distance(q, q)) continue;
      ASSERT_EQ(passed[q * kCodedRows + row], asked) << "query " << q << ", row " << row;
    }
  }
  EXPECT_LT(hits.size(), 38 * kCodedQueries * 3 / 4);
}

TEST_P(Quantized, BoundsAreThoseOfThePortableKernel) {
  draw(203, Isa::portable);
  const std::vector<float> wanted = lowerBounds();
  draw(203, GetParam());
  EXPECT_EQ(lowerBounds(), wanted);
}

INSTANTIATE_TEST_SUITE_P(Each, Quantized, testing::ValuesIn(availableIsas()),
                         [](auto info) { return isaName(info.param); });

}  // namespace
}  // namespace coppice
