// Similarity of two fingerprints with `a` and `b` on-bits, `c` of them in common, and bounds on it.
//
// Every score is one division of two whole numbers, so it is the double nearest to the true fraction. A typed
// decimal is the double nearest to that decimal. Rounding keeps order, and the fractions lie much further apart than
// doubles do, so comparing the two doubles compares the true values: 7/10 passes 0.7, and 3/10 is within 0.3.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace coppice::tanimoto {

/// Tversky's index, c / (c + α(a − c) + β(b − c)), where `a` is the query's. The default is Tanimoto's, α = β = 1.
struct Similarity {
  double unit = 1, alpha = 1, beta = 1;  // Whole numbers: α is alpha / unit.

  /// Weights are taken to nine decimal places, which keeps every product below 2^53.
  static Similarity tversky(double alpha, double beta) {
    return {1e9, std::round(alpha * 1e9), std::round(beta * 1e9)};
  }

  bool symmetric() const { return alpha == beta; }

  double score(uint32_t c, uint32_t a, uint32_t b) const { return c == 0 ? 0 : unit * c / (unit * c + apart(c, a, b)); }
  /// One less the score, rounded once. Two empty fingerprints are at distance 1.
  double distance(uint32_t c, uint32_t a, uint32_t b) const {
    return c == 0 ? 1 : apart(c, a, b) / (unit * c + apart(c, a, b));
  }

 private:
  double apart(uint32_t c, uint32_t a, uint32_t b) const { return alpha * (a - c) + beta * (std::max(b, c) - c); }
};

/// The least count of common bits with which a query of `a` on-bits reaches a score, as a function of `b`. Where it
/// exceeds min(a, b), no row can: that is the bound of Swamidass and Baldi (2007). It may err low, never high.
class LeastCommon {
 public:
  LeastCommon() = default;
  LeastCommon(const Similarity& similarity, double score, uint32_t a) {
    const double divisor = (1 - score) * similarity.unit + score * (similarity.alpha + similarity.beta);
    const double scale = divisor > 0 && score > 0 ? score / divisor : 0;
    constexpr double kSlack = 1e-7;  // Covers the rounding here and in `score`; a whole number stays itself.
    base_ = scale * similarity.alpha * a + (1 - kSlack);
    slope_ = scale * similarity.beta;
  }

  uint32_t operator()(uint32_t b) const { return static_cast<uint32_t>(base_ + slope_ * b); }

 private:
  double base_ = 0, slope_ = 0;
};

/// An inclusive Tanimoto bound, given as a similarity or as a distance.
class Cutoff {
 public:
  static Cutoff similarity(double least) { return {least, false}; }
  static Cutoff distance(double most) { return {most, true}; }

  /// The score to give a `Sweep`.
  double floor() const { return isDistance_ ? std::max(0.0, 1 - value_) : value_; }

  bool admits(uint32_t c, uint32_t a, uint32_t b) const {
    return isDistance_ ? Similarity{}.distance(c, a, b) <= value_ : Similarity{}.score(c, a, b) >= value_;
  }

 private:
  Cutoff(double value, bool isDistance) : value_(value), isDistance_(isDistance) {}

  double value_;
  bool isDistance_;
};

}  // namespace coppice::tanimoto
