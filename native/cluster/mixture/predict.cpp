#include "cluster/mixture/predict.h"

namespace coppice {
namespace {

void forEachScored(const AnyMatrix& X, const Densities& densities, Context& context,
                   const std::function<void(Block&)>& body) {
  context.beginPhase("scoring", rowCount(X));
  forEachBlock(X, densities.size(), 16 * kMixtureRows, context, [&](Block& block, size_t) {
    block.score(densities, context);
    body(block);
    context.advance(block.count);
  });
}

// Writes each row's best component other than the one in `excluded`, if that is given.
void findBest(Block& block, size_t k, const int32_t* excluded, int32_t* out) {
  for (size_t i = 0; i < block.count; ++i) {
    double best = -std::numeric_limits<double>::infinity();
    int32_t label = excluded ? -1 : 0;
    const int32_t skipped = excluded ? excluded[i] : -1;
    for (int32_t c = 0; c < static_cast<int32_t>(k); ++c) {
      const double score = block.scoresOf(c)[i];
      const bool better = (score > best) & (c != skipped);
      label = better ? c : label;
      best = better ? score : best;
    }
    out[i] = label;
  }
}

}  // namespace

Memberships memberships(const AnyMatrix& X, const Densities& densities, Context& context) {
  const size_t rows = rowCount(X), k = densities.size();
  Memberships out{Buffer<int32_t>(rows), Buffer<int32_t>(rows), Buffer<double>(rows), Buffer<double>(rows),
                  Buffer<double>(rows)};
  forEachScored(X, densities, context, [&](Block& block) {
    int32_t *labels = &out.labels[block.first], *runnersUp = &out.runnersUp[block.first];
    findBest(block, k, nullptr, labels);
    findBest(block, k, labels, runnersUp);
    for (size_t i = 0; i < block.count; ++i) {
      out.distances[block.first + i] = std::sqrt(2 * (densities.logPeaks[labels[i]] - block.scoresOf(labels[i])[i]));
    }
    block.normalize(k);
    for (size_t i = 0; i < block.count; ++i) {
      out.probabilities[block.first + i] = block.scoresOf(labels[i])[i];
      out.runnerUpProbabilities[block.first + i] = runnersUp[i] < 0 ? 0 : block.scoresOf(runnersUp[i])[i];
    }
  });
  return out;
}

Buffer<int32_t> likeliestComponents(const AnyMatrix& X, const Densities& densities, Context& context) {
  Buffer<int32_t> labels(rowCount(X));
  forEachScored(X, densities, context,
                [&](Block& block) { findBest(block, densities.size(), nullptr, &labels[block.first]); });
  return labels;
}

Buffer<double> responsibilities(const AnyMatrix& X, const Densities& densities, Context& context) {
  const size_t k = densities.size();
  Buffer<double> out(rowCount(X) * k);
  forEachScored(X, densities, context, [&](Block& block) {
    block.normalize(k);
    for (size_t i = 0; i < block.count; ++i) {
      for (size_t c = 0; c < k; ++c) out[(block.first + i) * k + c] = block.scoresOf(c)[i];
    }
  });
  return out;
}

Buffer<double> logDensities(const AnyMatrix& X, const Densities& densities, Context& context) {
  Buffer<double> out(rowCount(X));
  forEachScored(X, densities, context, [&](Block& block) {
    block.normalize(densities.size());
    std::copy_n(block.logDensities.data(), block.count, &out[block.first]);
  });
  return out;
}

}  // namespace coppice
