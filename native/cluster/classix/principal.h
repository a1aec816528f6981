// The leading eigenvector of a symmetric matrix with no negative eigenvalue, by the Lanczos method with restarts. It
// needs only products with the matrix, so wide data never forms its covariance.
#pragma once

#include <functional>
#include <vector>

#include "core/context.h"

namespace coppice::classix {

using Product = std::function<std::vector<double>(const std::vector<double>&)>;

/// A unit vector, of either sign.
std::vector<double> leadingEigenvector(size_t size, const Product& multiply, Context& context);

}  // namespace coppice::classix
