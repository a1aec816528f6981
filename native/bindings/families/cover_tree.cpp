#include "bindings/families/cover_tree.h"

#include "bindings/metric_arg.h"
#include "bindings/registry.h"
#include "index/cover_tree/search.h"

namespace coppice {
namespace {

Record versionOf(CoverForest forest) { return VersionedObject<CoverForest>::describe(std::move(forest)); }

NeighborRequest neighborRequestOf(const Record& args) {
  NeighborRequest request;
  if (args.has("k")) request.k = args.count("k", 1);
  if (args.has("radius")) request.radius = args.number("radius");
  request.maxMemory = args.number("maxMemory");
  request.filter = rowFilterOf(args);
  return request;
}

Record neighborRecord(NeighborTable table) {
  Record result;
  result.set("offsets", std::move(table.offsets)).set("indices", std::move(table.indices));
  result.set("distances", std::move(table.distances));
  return result;
}

}  // namespace

COPPICE_FUNCTION(coverTreeBuild) {
  const Rows rows(args.matrix("X"));
  if (rows.cols == 0) fail(code::invalidInput, "X has no columns");
  return versionOf(CoverForest(rows.cols, readVectorMetric(args)).added(rows, context));
}

COPPICE_FUNCTION(coverTreeRestore) {
  const auto archive = args.object<ArchiveObject>("archive")->archive;
  const size_t cols = args.count("dimensions", 1, INT32_MAX);
  return versionOf(CoverForest::restore(archive, cols, readVectorMetric(args), context));
}

COPPICE_FUNCTION(coverTreeAdd) { return versionOf(coverForestOf(args)->added(Rows(args.matrix("X")), context)); }

COPPICE_FUNCTION(coverTreeRead) {
  const auto forest = coverForestOf(args);
  const auto place = forest->find(args.count("row"));
  if (!place) return {};
  std::vector<double> values(forest->cols());
  forest->parts()[place->part].tree->read(place->position, values.data());
  return Record().set("values", std::move(values));
}

COPPICE_FUNCTION(coverTreeSearch) {
  const SearchRoute route =
      args.has("route") ? args.choice<SearchRoute>("route", {"auto", "tree", "scan"}) : SearchRoute::automatic;
  const Rows queries(args.matrix("queries"));
  return neighborRecord(searchForest(*coverForestOf(args), queries, neighborRequestOf(args), route, context));
}

COPPICE_FUNCTION(coverTreeSearchSelf) {
  return neighborRecord(searchForestSelf(*coverForestOf(args), neighborRequestOf(args), context));
}

}  // namespace coppice
