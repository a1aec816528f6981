#include "bindings/families/cover_tree.h"

#include "bindings/metric_arg.h"
#include "bindings/registry.h"
#include "index/cover_tree/search.h"

namespace coppice {
namespace {

Record handleOf(CoverTree tree) {
  Record result;
  result.set("length", tree.size());
  result.set("handle", std::make_shared<CoverTreeObject>(std::move(tree)));
  return result;
}

}  // namespace

COPPICE_FUNCTION(coverTreeBuild) {
  return handleOf(CoverTree::build(args.matrix("X"), readVectorMetric(args), context));
}

COPPICE_FUNCTION(coverTreeRestore) {
  const auto archive = args.object<ArchiveObject>("archive")->archive;
  return handleOf(CoverTree::restore(*archive, args.count("dimensions", 1), readVectorMetric(args), context));
}

COPPICE_FUNCTION(coverTreeSearch) {
  const auto tree = args.object<CoverTreeObject>("tree")->tree;
  const Rows queries(args.matrix("queries"));
  if (queries.cols != tree->cols) fail(code::invalidInput, "The queries do not fit the tree");
  NeighborRequest request;
  if (args.has("k")) request.k = args.count("k", 1);
  if (args.has("radius")) request.radius = args.number("radius");
  request.maxMemory = args.number("maxMemory");
  const SearchRoute route =
      args.has("route") ? args.choice<SearchRoute>("route", {"auto", "tree", "scan"}) : SearchRoute::automatic;
  NeighborTable table = searchCoverTree(*tree, queries, request, route, context);
  Record result;
  result.set("offsets", std::move(table.offsets)).set("indices", std::move(table.indices));
  result.set("distances", std::move(table.distances));
  return result;
}

}  // namespace coppice
