#include "gemini/affinity.h"

#include <cmath>

#include "simd/distance.h"

namespace coppice::gemini {
namespace {

// Past this, picking a batch's values out of memory is hardly faster than computing them.
constexpr size_t kMostRowsKept = 2048;
// In multiplications, for one value.
constexpr size_t kValueWork = 32;

template <class T>
void requireDistances(MatrixView<T> d, const Context& context) {
  constexpr double kTolerance = 1e-5;  // As for a precomputed kernel.
  for (size_t i = 0; i < d.rows; ++i) {
    context.checkpoint();
    for (size_t j = 0; j <= i; ++j) {
      const double lower = d(i, j), upper = d(j, i);
      if (lower < 0 || lower > 1e300) {
        fail(code::invalidInput, "Expected distances from 0 to 1e300 in distanceMatrix but found ", lower, " at row ",
             i, ", column ", j);
      }
      if (std::abs(lower - upper) <= kTolerance * lower) continue;
      fail(code::invalidInput, "Expected a symmetric distanceMatrix but found ", lower, " at row ", i, ", column ", j,
           " and ", upper, " at row ", j, ", column ", i);
    }
  }
}

template <class T>
Table selectColumns(MatrixView<T> x, Indices columns, Buffer<uint8_t>& memory, const Context& context) {
  memory = Buffer<uint8_t>(x.rows * columns.size() * sizeof(T));
  T* out = reinterpret_cast<T*>(memory.data());
  for (size_t i = 0; i < x.rows; ++i) {
    context.checkpoint();
    for (size_t c = 0; c < columns.size(); ++c) out[i * columns.size() + c] = x(i, columns[c]);
  }
  return MatrixView<T>{out, x.rows, columns.size()};
}

Table selectColumns(BitMatrix x, Indices columns, Buffer<uint8_t>& memory, const Context& context) {
  const size_t rowBytes = chunkCount(columns.size(), 8);
  memory = Buffer<uint8_t>(x.rows * rowBytes);
  for (size_t i = 0; i < x.rows; ++i) {
    context.checkpoint();
    uint8_t* out = &memory[i * rowBytes];
    std::fill_n(out, rowBytes, uint8_t{0});
    for (size_t c = 0; c < columns.size(); ++c) {
      out[c >> 3] |= static_cast<uint8_t>(x.fingerprints.bit(i, columns[c]) << (c & 7));
    }
  }
  return BitMatrix({memory.data(), x.rows, columns.size()});
}

}  // namespace

Affinity::Affinity(const Table& table, const Geometry& geometry, double spareBytes, Context& context)
    : table_(table),
      geometry_(geometry),
      keepsAll_(!geometry.precomputed && rowCount(table) <= kMostRowsKept &&
                static_cast<double>(rowCount(table) * rowCount(table) * sizeof(double)) <= spareBytes),
      context_(context) {
  if (!geometry.precomputed) {
    prepare(table);
  } else if (geometry.distances) {
    measured_ = *geometry.precomputed;
    std::visit([&](auto matrix) { requireDistances(matrix, context); }, measured_);
  } else {
    kernel_.emplace(*geometry.precomputed, geometry.kernel);
  }
}

void Affinity::prepare(const Table& table) {
  all_ = {};
  if (const auto* bits = std::get_if<BitMatrix>(&table)) {
    kernel_.emplace(bits->fingerprints);
    return;
  }
  if (const auto* single = std::get_if<MatrixView<float>>(&table)) {
    measured_ = *single;
  } else {
    measured_ = std::get<MatrixView<double>>(table);
  }
  if (!geometry_.distances) kernel_.emplace(measured_, geometry_.kernel);
}

void Affinity::restrictTo(Indices columns) {
  if (geometry_.precomputed) return;
  prepare(std::visit([&](auto x) { return selectColumns(x, columns, restricted_, context_); }, table_));
}

void Affinity::distances(Indices rows, Indices cols, double* out, size_t stride) const {
  const auto forPairs = [&](auto distance) {
    for (size_t i = 0; i < rows.size(); ++i) {
      context_.checkpoint();
      double* row = out + i * stride;
      for (size_t j = 0; j < cols.size(); ++j) row[j] = distance(rows[i], cols[j], row[j]);
    }
  };
  if (kernel_) {
    kernel_->tile(rows, cols, out, stride);
    // An empty fingerprint has similarity 0 even to itself, but its mass need not move.
    return forPairs([](size_t a, size_t b, double similarity) { return a == b ? 0 : 1 - similarity; });
  }
  std::visit(
      [&](auto x) {
        using T = typename decltype(x)::Scalar;
        if (geometry_.precomputed) return forPairs([&](size_t a, size_t b, const double&) { return x(a, b); });
        const bool euclidean = geometry_.metric == Metric::euclidean;
        const auto sum = euclidean ? pairKernels<T>().squaredEuclidean : pairKernels<T>().manhattan;
        forPairs([&](size_t a, size_t b, const double&) {
          const double total = sum(x.row(a), x.row(b), x.cols);
          if (!std::isfinite(total))
            fail(code::invalidInput, "A distance overflows on the values in X. Scale them down.");
          return euclidean ? std::sqrt(total) : total;
        });
      },
      measured_);
}

Panel Affinity::compute(Indices rows, PanelStore& store) {
  constexpr size_t kSide = 64;
  const Panel out = store.reshape(rows.size(), rows.size());
  const size_t across = chunkCount(rows.size(), kSide);
  context_.parallelFor(across * across, 1, [&](size_t tile, size_t, size_t) {
    const size_t top = tile / across * kSide, left = tile % across * kSide;
    if (left > top) return;
    const Indices down = rows.subspan(top, std::min(kSide, rows.size() - top));
    const Indices along = rows.subspan(left, std::min(kSide, rows.size() - left));
    if (geometry_.distances) {
      distances(down, along, out.row(top) + left, out.stride);
    } else {
      kernel_->tile(down, along, out.row(top) + left, out.stride);
    }
    for (size_t j = left; j < left + along.size() && left < top; ++j) {
      for (size_t i = top; i < top + down.size(); ++i) out.row(j)[i] = out.row(i)[j];
    }
  });
  out.clearPadding();
  return out;
}

Panel Affinity::among(Indices rows) {
  const size_t n = rowCount(table_);
  if (!keepsAll_ && rows.size() < n) return compute(rows, batchStore_);
  if (!all_.data) all_ = compute(firstIndices(n), allStore_);
  if (rows.size() == n) return all_;
  const Panel out = batchStore_.reshape(rows.size(), rows.size());
  forChunks(context_, rows.size(), 1, kValueWork * rows.size(), [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) {
      const double* from = all_.row(rows[i]);
      double* to = out.row(i);
      for (size_t j = 0; j < rows.size(); ++j) to[j] = from[rows[j]];
    }
  });
  out.clearPadding();
  return out;
}

}  // namespace coppice::gemini
