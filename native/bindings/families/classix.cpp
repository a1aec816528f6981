#include "cluster/classix/classix.h"
#include "bindings/registry.h"
#include "bindings/space_args.h"

namespace coppice {
namespace {

using namespace classix;

struct StartsObject : Object {
  explicit StartsObject(std::shared_ptr<const Starts> shared) : starts(std::move(shared)) {}
  size_t bytes() const override { return starts->points->data().bytes() + starts->index->bytes(); }
  std::shared_ptr<const Starts> starts;
};

std::shared_ptr<const Starts> readStarts(const Record& args) { return args.object<StartsObject>("handle")->starts; }

}  // namespace

// All that needs the data. Merging is a job of its own, so the copy of the data is gone by then.
COPPICE_FUNCTION(classixAggregate) {
  context.beginPhase("sorting", 1);
  const auto rows = readSpace(args, context);
  GroupingOptions options{args.number("radius")};
  if (rows->metric() != Metric::tanimoto) {
    options.sorting = args.choice<Sorting>("sorting", {"pca", "norm-mean", "norm-orthant"});
    options.scaling = args.flag("scaling");
    options.mergeByDensity = args.text("merging") == "density";
    if (options.mergeByDensity) options.maxMemory = args.number("maxMemory");
  }
  Grouping found = formGroups(*rows, options, context);
  Record result;
  if (found.links) result.set("links", std::move(*found.links));
  result.set("handle", std::make_shared<StartsObject>(found.startingPoints));
  result.set("groups", std::move(found.groups)).set("startingPoints", std::move(found.starts));
  result.set("groupSizes", std::move(found.sizes)).set("distances", std::move(found.distances));
  result.set("scale", found.scale).set("distanceComputations", found.comparisons);
  return result;
}

// Merges the groups, by the given `links` or else by distance. A model that is loaded gives `X` for `handle`.
COPPICE_FUNCTION(classixMerge) {
  const auto starts =
      args.has("handle") ? readStarts(args) : std::make_shared<const Starts>(readSpace(args, context), context);
  const size_t count = starts->points->size();
  const RowList sizes = args.array<uint32_t>("groupSizes", count), groups = readRows(args, "groups", count);
  MergingOptions options{.minPts = args.count("minPts"), .reassign = args.text("outliers") == "reassign"};
  std::optional<Links> given;
  if (args.has("links")) {
    const RowList ends = readRows(args, "links", count);
    given.emplace(ends.begin(), ends.end());
  } else {
    options.radius = args.number("mergeRadius");
    options.scale = args.number("scale");
    options.mergeTinyGroups = args.flag("mergeTinyGroups");
  }
  auto [links, clusters, labels] = mergeGroups(*starts, groups, sizes, std::move(given), options, context);
  Record result;
  result.set("handle", std::make_shared<StartsObject>(starts)).set("links", std::move(links));
  result.set("labels", std::move(labels)).set("clusterCount", clusters.count);
  result.set("groupLabels", std::move(clusters.labels)).set("merged", std::move(clusters.merged));
  result.set("movedTo", std::move(clusters.movedTo));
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
  const MetricSpace &points = *starts->points, &rows = *queries;
  if (rows.metric() != points.metric() || rows.width() != points.width()) {
    fail(code::invalidInput, "Expected rows like those that the model was fitted on");
  }
  const auto groupLabels = args.array<int32_t>("groupLabels", points.size());
  return Record().set("labels", predict(*starts, groupLabels, rows, context));
}

// The distances from each of a chain's starting points to the next.
COPPICE_FUNCTION(classixSteps) {
  const auto starts = readStarts(args);
  const RowList chain = readRows(args, "chain", starts->points->size());
  std::vector<double> distances;
  for (size_t i = 1; i < chain.size(); ++i) distances.push_back(starts->points->distance(chain[i - 1], chain[i]));
  Record result;
  result.set("distances", std::move(distances));
  return result;
}

// The closest pair of starting points, one among the groups `from` and one among the groups `to`.
COPPICE_FUNCTION(classixGap) {
  const auto starts = readStarts(args);
  const MetricSpace& points = *starts->points;
  const RowList from = readRows(args, "from", points.size()), to = readRows(args, "to", points.size());
  if (from.empty() || to.empty()) fail(code::invalidInput, "Expected groups on both sides of the gap");
  const ClosestPair pair = closestPair(*starts, from, to, context);
  return Record().set("from", pair.from).set("to", pair.to).set("distance", pair.distance);
}

}  // namespace coppice
