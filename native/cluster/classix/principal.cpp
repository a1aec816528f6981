#include "cluster/classix/principal.h"

#include <Eigen/Eigenvalues>
#include <numeric>

#include "core/random.h"

namespace coppice::classix {
namespace {

using Vector = std::vector<double>;

double dot(const Vector& a, const Vector& b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

void addScaled(Vector& sum, double factor, const Vector& term) {
  for (size_t j = 0; j < sum.size(); ++j) sum[j] += factor * term[j];
}

Vector normalized(Vector vector) {
  const double length = std::sqrt(dot(vector, vector));
  for (double& value : vector) value /= length;
  return vector;
}

Eigen::VectorXd toEigen(const Vector& values) {
  return Eigen::Map<const Eigen::VectorXd>(values.data(), static_cast<Eigen::Index>(values.size()));
}

}  // namespace

std::vector<double> leadingEigenvector(size_t size, const Product& multiply, Context& context) {
  // Where eigenvalues are too close to part in this many steps, any mix of their vectors sorts as well.
  constexpr size_t kSteps = 48, kRestarts = 12;
  Random random(0);
  Vector best(size);
  for (double& value : best) value = random.uniform() + 0.5;

  bool converged = false;
  for (size_t restart = 0; restart < kRestarts && !converged; ++restart) {
    std::vector<Vector> basis = {normalized(best)};
    Vector diagonal, beside;
    Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
    Eigen::Index top = 0;
    for (;; ++top) {
      context.checkpoint();
      Vector next = multiply(basis.back());
      diagonal.push_back(dot(next, basis.back()));
      for (int pass = 0; pass < 2; ++pass) {
        for (const Vector& known : basis) addScaled(next, -dot(next, known), known);
      }
      const double length = std::sqrt(dot(next, next));
      solver.computeFromTridiagonal(toEigen(diagonal), toEigen(beside));
      const double residual = length * std::abs(solver.eigenvectors()(top, top));
      converged = basis.size() == size || !(residual > 1e-14 * std::abs(solver.eigenvalues()(top)));
      if (converged || basis.size() == kSteps) break;
      beside.push_back(length);
      basis.push_back(normalized(std::move(next)));
    }
    best.assign(size, 0);
    for (Eigen::Index k = 0; k <= top; ++k)
      addScaled(best, solver.eigenvectors()(k, top), basis[static_cast<size_t>(k)]);
  }
  return normalized(best);
}

}  // namespace coppice::classix
