#include "simd/linalg.h"

#include <algorithm>

#include "simd/kernels/eigen.h"

namespace coppice::COPPICE_ISA {
namespace {

template <class T, int Order>
using Dense = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Order>;

// Calls `use` with the operand as an Eigen matrix. A transposed row-major matrix is a column-major one.
template <class T, class Use>
void withMap(Operand<T> operand, Eigen::Index rows, Eigen::Index cols, Use use) {
  const Eigen::OuterStride<> stride(static_cast<Eigen::Index>(operand.stride));
  if (operand.transposed) {
    use(Eigen::Map<const Dense<T, Eigen::ColMajor>, 0, Eigen::OuterStride<>>(operand.data, rows, cols, stride));
  } else {
    use(Eigen::Map<const Dense<T, Eigen::RowMajor>, 0, Eigen::OuterStride<>>(operand.data, rows, cols, stride));
  }
}

template <class T>
void addProduct(size_t m, size_t n, size_t k, T alpha, Operand<T> a, Operand<T> b, T* c, size_t cStride) {
  const auto rows = static_cast<Eigen::Index>(m), cols = static_cast<Eigen::Index>(n);
  const auto depth = static_cast<Eigen::Index>(k);
  Eigen::Map<Dense<T, Eigen::RowMajor>, 0, Eigen::OuterStride<>> out(
      c, rows, cols, Eigen::OuterStride<>(static_cast<Eigen::Index>(cStride)));
  withMap(a, rows, depth, [&](const auto& left) {
    withMap(b, depth, cols, [&](const auto& right) { out.noalias() += alpha * left * right; });
  });
}

// Goes through whole fixed-size packets, so that a value's result depends on neither its place nor its address.
template <class T, class Function>
void mapValues(T* values, size_t count, Function function) {
  constexpr size_t kStep = 16;
  using Packet = Eigen::Array<T, kStep, 1>;
  size_t i = 0;
  for (; i + kStep <= count; i += kStep) Packet::Map(values + i) = function(Packet(Packet::Map(values + i)));
  if (i == count) return;
  Packet rest = Packet::Ones();
  std::copy(values + i, values + count, rest.data());
  rest = function(rest);
  std::copy_n(rest.data(), count - i, values + i);
}

template <class T>
void exp(T* values, size_t count) {
  mapValues(values, count, [](const auto& x) { return x.exp().eval(); });
}

template <class T>
void log(T* values, size_t count) {
  mapValues(values, count, [](const auto& x) { return x.log().eval(); });
}

template <class T>
constexpr DenseKernels<T> kDense = {addProduct<T>, exp<T>, log<T>};

}  // namespace

COPPICE_DEFINE_KERNELS(linalgKernels, {kDense<float>, kDense<double>})

}  // namespace coppice::COPPICE_ISA
