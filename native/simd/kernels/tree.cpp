#include "simd/tree.h"

#include <limits>

#include "simd/kernels/vec.h"

namespace coppice::COPPICE_ISA {
namespace {

using V = Vec<double>;
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr size_t kChains = 4;  // Independent sums, to hide the latency of the adder.

COPPICE_INLINE V loadSome(const double* values, size_t count) { return V::loadFirst(values, count); }
COPPICE_INLINE V loadSome(const float* values, size_t count) {
  float lanes[Vec<float>::size];
  Vec<float>::loadFirst(values, count).store(lanes);
  return V::load(lanes);
}

template <class T>
void prefixSums(const T* data, size_t stride, size_t width, CutRun run, const double* origin, double* running,
                double* sums) {
  const size_t padded = wholeLanes(width);
  const auto sweep = [&](size_t j, auto load) {
    const V center = V::load(origin + j), remainder = V::load(origin + padded + j);
    V total = V::load(running + j);
    for (size_t i = 0; i < run.count; ++i) {
      total.store(sums + run.slots[i] * padded + j);
      total = total + (load(data + run.rows[i] * stride + j) - center - remainder);
    }
    total.store(running + j);
  };
  size_t j = 0;
  for (; j + V::size <= width; j += V::size) sweep(j, [](const T* values) { return V::load(values); });
  if (j < width) sweep(j, [rest = width - j](const T* values) { return loadSome(values, rest); });
}

template <class T>
void addToBins(const T* data, size_t width, const uint32_t* rows, size_t count, const double* origin,
               const Binning* binnings, size_t binningCount, double* scratch) {
  const size_t padded = wholeLanes(width), stride = wholeLanes(width + 2);
  for (size_t i = 0; i < count; ++i) {
    const T* row = data + rows[i] * width;
    V squares = V::zero();
    for (size_t j = 0; j < width; j += V::size) {
      const V values = j + V::size <= width ? V::load(row + j) : loadSome(row + j, width - j);
      const V gap = values - V::load(origin + j) - V::load(origin + padded + j);
      gap.store(scratch + i * stride + j);
      squares = fma(gap, gap, squares);
    }
    scratch[i * stride + width] = std::sqrt(sum(squares));
    scratch[i * stride + width + 1] = 1;
  }
  for (const Binning* binning = binnings; binning < binnings + binningCount; ++binning) {
    double places[kRowsPerBlock] = {};
    for (size_t i = 0; i < count; ++i) places[i] = data[rows[i] * width + binning->feature];
    for (size_t i = 0; i < kRowsPerBlock; i += V::size) {
      const V place = (V::load(places + i) - V::all(binning->low)) * V::all(binning->scale);
      min(max(place, V::zero()), V::all(binning->last)).store(places + i);
    }
    double* const bins = binning->bins;
    for (size_t j = 0; j < width + 2; j += V::size) {
      for (size_t i = 0; i < count; ++i) {
        double* bin = bins + static_cast<size_t>(static_cast<int32_t>(places[i])) * stride + j;
        (V::load(bin) + V::load(scratch + i * stride + j)).store(bin);
      }
    }
  }
}

void squaredNorms(const double* sums, size_t width, size_t cuts, double* out) {
  for (size_t cut = 0; cut < cuts; ++cut, sums += wholeLanes(width)) {
    V total = V::zero();
    for (size_t j = 0; j < width; j += V::size) total = fma(V::load(sums + j), V::load(sums + j), total);
    out[cut] = sum(total);
  }
}

void project(const double* sums, size_t width, size_t cuts, const double* directions, size_t clusters, double* scratch,
             double* cross) {
  for (size_t cut = 0; cut < cuts; ++cut, sums += wholeLanes(width)) {
    for (size_t j = 0; j < width; ++j) scratch[j * kCutsPerBlock + cut] = sums[j];
  }
  for (size_t first = 0; first < cuts; first += kChains * V::size) {
    for (size_t c = 0; c < clusters; ++c) {
      V totals[kChains] = {V::zero(), V::zero(), V::zero(), V::zero()};
      for (size_t j = 0; j < width; ++j) {
        const V weight = V::all(directions[c * width + j]);
        for (size_t v = 0; v < kChains; ++v) {
          totals[v] = fma(weight, V::load(scratch + j * kCutsPerBlock + first + v * V::size), totals[v]);
        }
      }
      for (size_t v = 0; v < kChains; ++v) totals[v].store(cross + c * kCutsPerBlock + first + v * V::size);
    }
  }
}

void priceMoves(const MoveTerms& terms, MovePrices& prices, double* joins) {
  const V size = V::all(terms.leafSize), one = V::all(1);
  const double ownSize = terms.clusterSizes[terms.own], staying = ownSize - terms.leafSize;
  const V leaveWhole = V::all(staying > 0 ? terms.leafSize * ownSize / staying * terms.gaps[terms.own] : -kInfinity);
  for (size_t cut = 0; cut < terms.cuts; cut += V::size) {
    const V left = V::load(terms.leftSize + cut), right = size - left, square = V::load(terms.square + cut);
    const V leftSquare = square * (one / left), rightSquare = square * (one / right);
    V joinLeft = V::all(kInfinity), joinRight = joinLeft, joinBoth = joinLeft;
    for (size_t c = 0; c < terms.clusters; ++c) {
      const V cross = V::load(terms.cross + c * kCutsPerBlock + cut), gap = V::all(terms.gaps[c]);
      const V members = V::all(terms.clusterSizes[c]);
      // |C| · |S| · the squared distance between their means.
      const V leftFar = members * (fma(left, gap, leftSquare) - (cross + cross));
      const V rightFar = members * (fma(right, gap, rightSquare) + (cross + cross));
      if (c == terms.own) {
        (leftFar / (members - left)).store(prices.leave[0] + cut);
        (rightFar / (members - right)).store(prices.leave[1] + cut);
        continue;
      }
      const V leftCost = leftFar / (members + left), rightCost = rightFar / (members + right);
      leftCost.store(joins + c * kCutsPerBlock + cut);
      rightCost.store(joins + (terms.clusters + c) * kCutsPerBlock + cut);
      joinBoth = min(joinBoth, min(leftCost + joinRight, rightCost + joinLeft));
      joinLeft = min(joinLeft, leftCost);
      joinRight = min(joinRight, rightCost);
    }
    (leaveWhole + leftSquare + rightSquare).store(prices.leave[2] + cut);
    joinLeft.store(prices.join[0] + cut);
    joinRight.store(prices.join[1] + cut);
    joinBoth.store(prices.join[2] + cut);
  }
}

void addBelow(const double* tile, const uint32_t* rows, size_t height, const uint32_t* cols, size_t length,
              const double* ranks, size_t width, double sign, double* below) {
  const size_t padded = wholeLanes(width);
  for (size_t f = 0; f < width; f += V::size) {
    for (size_t first = 0; first < height; first += kChains) {
      V own[kChains], totals[kChains];
      const double* values[kChains];
      for (size_t r = 0; r < kChains; ++r) {
        const size_t i = std::min(first + r, height - 1);
        own[r] = V::load(ranks + rows[i] * padded + f);
        totals[r] = V::zero();
        values[r] = tile + i * length;
      }
      for (size_t j = 0; j < length; ++j) {
        const V other = V::load(ranks + cols[j] * padded + f);
        for (size_t r = 0; r < kChains; ++r) {
          totals[r] = totals[r] + select(less(other, own[r]), V::all(values[r][j]), V::zero());
        }
      }
      for (size_t r = 0; r < kChains && first + r < height; ++r) {
        double* out = below + rows[first + r] * padded + f;
        fma(V::all(sign), totals[r], V::load(out)).store(out);
      }
    }
  }
}

void centerDistances(const double* block, size_t width, const double* centers, size_t count, bool manhattan,
                     double* out) {
  const auto fold = [&](auto step) {
    for (size_t first = 0; first < kRowsPerBlock; first += kChains * V::size) {
      for (size_t c = 0; c < count; ++c) {
        V totals[kChains] = {V::zero(), V::zero(), V::zero(), V::zero()};
        for (size_t j = 0; j < width; ++j) {
          const V center = V::all(centers[c * width + j]);
          for (size_t v = 0; v < kChains; ++v) {
            totals[v] = step(V::load(block + j * kRowsPerBlock + first + v * V::size) - center, totals[v]);
          }
        }
        for (size_t v = 0; v < kChains; ++v) totals[v].store(out + c * kRowsPerBlock + first + v * V::size);
      }
    }
  };
  if (manhattan) return fold([](V gap, V total) { return total + abs(gap); });
  fold([](V gap, V total) { return fma(gap, gap, total); });
}

void nearestCenters(const double* distances, size_t count, double* least, uint32_t* center) {
  for (size_t first = 0; first < kRowsPerBlock; first += V::size) {
    V best = V::load(distances + first), winner = V::zero(), number = V::zero();
    for (size_t c = 1; c < count; ++c) {
      const V distance = V::load(distances + c * kRowsPerBlock + first);
      number = number + V::all(1);
      winner = select(less(distance, best), number, winner);
      best = min(best, distance);
    }
    double winners[V::size];
    best.store(least + first);
    winner.store(winners);
    for (size_t i = 0; i < V::size; ++i) center[first + i] = static_cast<uint32_t>(winners[i]);
  }
}

void cutCosts(const double* values, const double* distances, const uint32_t* order, const double* positions,
              size_t count, double* scratch, double* base, double* shift) {
  for (size_t first = 0; first < kRowsPerBlock; first += kChains * V::size) {
    V nearest[kChains], x[kChains], shifts[kChains];
    for (size_t v = 0; v < kChains; ++v) nearest[v] = V::all(kInfinity);
    for (size_t j = count - 1; j > 0; --j) {
      for (size_t v = 0; v < kChains; ++v) {
        nearest[v] = min(nearest[v], V::load(distances + order[j] * kRowsPerBlock + first + v * V::size));
        nearest[v].store(scratch + j * kRowsPerBlock + v * V::size);
      }
    }
    for (size_t v = 0; v < kChains; ++v) {
      nearest[v] = V::all(kInfinity);
      x[v] = V::load(values + first + v * V::size);
      shifts[v] = V::zero();
    }
    for (size_t j = 0; j + 1 < count; ++j) {
      const V position = V::all(positions[j]);
      V total = V::load(base + j * kTreeLanes);
      for (size_t v = 0; v < kChains; ++v) {
        nearest[v] = min(nearest[v], V::load(distances + order[j] * kRowsPerBlock + first + v * V::size));
        const V right = V::load(scratch + (j + 1) * kRowsPerBlock + v * V::size);
        const V::Mask isLeft = lessEqual(x[v], position);
        total = total + select(isLeft, nearest[v], right);
        shifts[v] = select(isLeft, shifts[v], nearest[v] - right);
      }
      total.store(base + j * kTreeLanes);
    }
    for (size_t v = 0; v < kChains; ++v) shifts[v].store(shift + first + v * V::size);
  }
}

}  // namespace

COPPICE_DEFINE_KERNELS(treeKernels, {{prefixSums<float>, addToBins<float>},
                                     {prefixSums<double>, addToBins<double>},
                                     squaredNorms,
                                     project,
                                     priceMoves,
                                     addBelow,
                                     centerDistances,
                                     nearestCenters,
                                     cutCosts})

}  // namespace coppice::COPPICE_ISA
