#include <typeinfo>

#include "bindings/registry.h"
#include "bindings/space_args.h"
#include "cluster/classix/bit_sweep.h"
#include "cluster/classix/density.h"
#include "cluster/classix/vector_sweep.h"
#include "core/random.h"

namespace coppice {
namespace {

using namespace classix;

struct StartsObject : Object {
  explicit StartsObject(std::shared_ptr<const Starts> shared) : starts(std::move(shared)) {}
  size_t bytes() const override { return starts->points->data().bytes() + starts->index->bytes(); }
  std::shared_ptr<const Starts> starts;
};

std::shared_ptr<const Starts> readStarts(const Record& args) { return args.object<StartsObject>("handle")->starts; }

/// The greatest distance that is within `radius` once it is divided by `scale`, as explanations show it.
double unscaled(double radius, double scale) {
  double distance = radius * scale;
  for (int step = 0; step < 2 && distance / scale > radius; ++step) distance = std::nextafter(distance, 0.0);
  for (int step = 0; step < 2; ++step) {
    const double next = std::nextafter(distance, HUGE_VAL);
    if (radius > 0 && next / scale <= radius) distance = next;
  }
  return distance;
}

}  // namespace

// All that needs the data. Merging is a job of its own, so the copy of the data is gone by then.
COPPICE_FUNCTION(classixAggregate) {
  context.beginPhase("sorting", 1);
  const auto rows = readSpace(args, context);
  const auto* vectors = dynamic_cast<const space::Vectors*>(rows.get());
  const double radius = args.number("radius");
  double scale = 1;
  std::unique_ptr<Sweep> sweep;
  if (vectors) {
    const auto sorting = args.choice<Sorting>("sorting", {"pca", "norm-mean", "norm-orthant"});
    SortKeys keys = sortKeys(*vectors, sorting, args.flag("scaling"), context);
    scale = keys.scale;
    sweep = sweepVectors(*vectors, std::move(keys), unscaled(radius, scale));
  } else {
    sweep = sweepFingerprints(static_cast<const space::BitRows&>(*rows), radius, context);
  }
  Aggregation groups = aggregate(*sweep, context);
  sweep.reset();

  const auto starts = std::make_shared<const Starts>(rows->subset(groups.starts, context), context);

  Buffer<double> distances(rows->size());
  context.parallelFor(rows->size(), space::rowGrain(rows->width()), [&](size_t begin, size_t end, size_t) {
    rows->distances(begin, *starts->points, Rows(groups.groups).subspan(begin, end - begin), &distances[begin]);
    for (size_t row = begin; row < end; ++row) distances[row] /= scale;
  });
  for (const uint32_t start : groups.starts) distances[start] = 0;  // An empty fingerprint is 1 from itself.

  Record result;
  if (vectors && args.text("merging") == "density") {
    result.set("links", linkByDensity(*vectors, *starts, unscaled(radius, scale), args.number("maxMemory"), context));
  }
  result.set("handle", std::make_shared<StartsObject>(starts));
  result.set("groups", std::move(groups.groups)).set("startingPoints", std::move(groups.starts));
  result.set("groupSizes", std::move(groups.sizes)).set("distances", std::move(distances));
  result.set("scale", scale).set("distanceComputations", groups.comparisons);
  return result;
}

// Merges the groups, by the given `links` or else by distance. A model that is loaded gives `X` for `handle`.
COPPICE_FUNCTION(classixMerge) {
  const auto starts =
      args.has("handle") ? readStarts(args) : std::make_shared<const Starts>(readSpace(args, context), context);
  const size_t count = starts->points->size();
  const Rows sizes = args.array<uint32_t>("groupSizes", count), groups = readRows(args, "groups", count);
  const size_t minPts = args.count("minPts");
  space::Links links;
  if (args.has("links")) {
    const Rows given = readRows(args, "links", count);
    links.assign(given.begin(), given.end());
  } else {
    const double distance = unscaled(args.number("mergeRadius"), args.number("scale"));
    links = linkByDistance(*starts, sizes, distance, args.flag("mergeTinyGroups") ? 1 : minPts, context);
  }
  Clusters clusters = formClusters(*starts, sizes, links, minPts, args.text("outliers") == "reassign", context);
  Buffer<int32_t> labels(groups.size());
  context.parallelFor(groups.size(), 1 << 16, [&](size_t begin, size_t end, size_t) {
    for (size_t row = begin; row < end; ++row) labels[row] = clusters.labels[groups[row]];
  });
  Record result;
  result.set("handle", std::make_shared<StartsObject>(starts)).set("links", std::move(links));
  result.set("labels", std::move(labels)).set("clusterCount", clusters.count);
  result.set("groupLabels", std::move(clusters.labels)).set("merged", std::move(clusters.merged));
  result.set("movedTo", std::move(clusters.movedTo));
  return result;
}

// Draws rows without replacement and keeps their order: algorithm S of Knuth.
COPPICE_FUNCTION(classixSample) {
  const auto rows = readSpace(args, context);
  const size_t size = args.count("sampleSize", 1, rows->size());
  Random random(args.count("seed"));
  std::vector<uint32_t> drawn;
  for (uint32_t row = 0; drawn.size() < size; ++row) {
    if (random.below(rows->size() - row) < size - drawn.size()) drawn.push_back(row);
  }
  Record result;
  result.set("data", rows->subset(drawn, context)->data());
  return result;
}

COPPICE_FUNCTION(classixPoints) {
  Record result;
  result.set("points", readStarts(args)->points->data());
  return result;
}

COPPICE_FUNCTION(classixPredict) {
  const auto starts = readStarts(args);
  const auto queries = readSpace(args, context, 0);
  const space::Space &points = *starts->points, &rows = *queries;
  if (typeid(rows) != typeid(points) || rows.width() != points.width()) {
    fail(code::invalidInput, "Expected rows like those that the model was fitted on");
  }
  const auto groupLabels = args.array<int32_t>("groupLabels", points.size());
  context.beginPhase("predicting", rows.size());
  const std::vector<uint32_t> nearest = starts->index->nearest(rows, space::allRows(rows.size()), {}, context);
  Buffer<int32_t> labels(nearest.size());
  for (size_t row = 0; row < nearest.size(); ++row) labels[row] = groupLabels[nearest[row]];
  Record result;
  result.set("labels", std::move(labels));
  return result;
}

// The distances from each of a chain's starting points to the next.
COPPICE_FUNCTION(classixSteps) {
  const auto starts = readStarts(args);
  const Rows chain = readRows(args, "chain", starts->points->size());
  std::vector<double> distances;
  for (size_t i = 1; i < chain.size(); ++i) distances.push_back(starts->points->distance(chain[i - 1], chain[i]));
  Record result;
  result.set("distances", std::move(distances));
  return result;
}

// The closest pair of starting points, one among the groups `from` and one among the groups `to`.
COPPICE_FUNCTION(classixGap) {
  const auto starts = readStarts(args);
  const space::Space& points = *starts->points;
  const Rows from = readRows(args, "from", points.size()), to = readRows(args, "to", points.size());
  if (from.empty() || to.empty()) fail(code::invalidInput, "Expected groups on both sides of the gap");
  std::vector<uint8_t> eligible(points.size());
  for (const uint32_t group : to) eligible[group] = 1;
  const std::vector<uint32_t> nearest = starts->index->nearest(points, from, eligible, context);
  std::vector<double> distances(from.size());
  for (size_t k = 0; k < from.size(); ++k) distances[k] = points.distance(from[k], nearest[k]);
  const auto best = static_cast<size_t>(std::min_element(distances.begin(), distances.end()) - distances.begin());
  Record result;
  result.set("from", from[best]).set("to", nearest[best]).set("distance", distances[best]);
  return result;
}

}  // namespace coppice
