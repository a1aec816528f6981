#include <mutex>

#include "bindings/families/features.h"
#include "bindings/registry.h"

namespace coppice {
namespace {

struct CFTreeObject : Object {
  CFTreeObject(CFTree built, size_t taken) : tree(std::move(built)), rows(taken), size(tree.bytes()) {}
  size_t bytes() const override { return size; }

  std::mutex mutex;  // lib/ sends one call at a time, so nothing waits here.
  CFTree tree;
  size_t rows;
  std::atomic<size_t> size;
};

CFSettings readSettings(const Record& args) {
  return {args.count("dimensions", 1, 1 << 16),   args.count("maxLeaves", 2, 1 << 30),
          args.count("branchingFactor", 3, 1024), readCovarianceShape(args, "spread"),
          readCriterion(args, "distance"),        readCriterion(args, "absorption")};
}

void requireFit(const CFSettings& settings, const Features& leaves) {
  if (leaves.dimensions == settings.dimensions && leaves.spread == settings.spread) return;
  fail(code::invalidInput, "The leaves have another width or spread than the CF-tree");
}

Record toRecord(FeatureList list) {
  Record record;
  record.set("weights", std::move(list.weights)).set("means", std::move(list.means));
  record.set("deviations", std::move(list.deviations)).set("spreads", std::move(list.spreads));
  return record;
}

}  // namespace

COPPICE_FUNCTION(cfTreeCreate) {
  const double threshold = args.number("threshold");
  return Record().set("tree", std::make_shared<CFTreeObject>(CFTree(readSettings(args), threshold * threshold), 0));
}

COPPICE_FUNCTION(cfTreeRestore) {
  const CFSettings settings = readSettings(args);
  const CFOutline outline = readOutline(args.record("outline"));
  requireFit(settings, outline.leaves);
  const double squaredThreshold = args.array<double>("squaredThreshold", 1)[0];
  if (!(squaredThreshold >= 0)) fail(code::invalidInput, "The CF-tree's threshold is out of range");
  CFTree tree(settings, squaredThreshold, outline, context);
  return Record().set("tree", std::make_shared<CFTreeObject>(std::move(tree), args.count("rows")));
}

COPPICE_FUNCTION(cfTreeAdd) {
  const auto object = args.object<CFTreeObject>("tree");
  const std::lock_guard lock(object->mutex);
  const auto add = [&](auto rows) {
    if (rows.cols != object->tree.settings().dimensions) fail(code::invalidInput, "X has the wrong width");
    const auto weights = args.has("weights") ? args.array<double>("weights", rows.rows) : std::span<const double>();
    requireModerate(rows, weights, "X", context);
    object->tree.insertRows(rows, weights, object->rows, context);
  };
  std::visit(add, args.matrix("X"));
  return {};
}

COPPICE_FUNCTION(cfTreeMerge) {
  const auto object = args.object<CFTreeObject>("tree");
  const std::lock_guard lock(object->mutex);
  const CFSettings& settings = object->tree.settings();
  const Features leaves = readOutline(args.record("outline")).leaves;
  requireFit(settings, leaves);
  const size_t rows = args.count("rows");
  context.beginPhase("merging", 1);
  // The work is done on a copy, so that an abort changes nothing.
  const FlatCFTree flat = object->tree.flatten(context);
  const CFOutline own{flat.nodeSizes, flat.inner.view(settings.dimensions, CovarianceShape::spherical),
                      flat.leaves.view(settings.dimensions, settings.spread)};
  CFTree merged(settings, object->tree.squaredThreshold(), own, context);
  merged.insertAll(leaves, context);
  context.advance();
  object->tree = std::move(merged);
  object->rows += rows;
  return {};
}

COPPICE_FUNCTION(cfTreeCounts) {
  const auto object = args.object<CFTreeObject>("tree");
  const std::lock_guard lock(object->mutex);
  const CFTree& tree = object->tree;
  object->size = tree.bytes();
  Record counts;
  counts.set("rows", object->rows).set("weight", tree.weight()).set("leafCount", tree.leafCount());
  return counts.set("squaredThreshold", tree.squaredThreshold());
}

COPPICE_FUNCTION(cfTreeFlatten) {
  const auto object = args.object<CFTreeObject>("tree");
  const std::lock_guard lock(object->mutex);
  context.beginPhase("reading the tree", 1);
  FlatCFTree flat = object->tree.flatten(context);
  context.advance();
  Record result;
  result.set("nodeSizes", std::move(flat.nodeSizes));
  result.set("inner", toRecord(std::move(flat.inner))).set("leaves", toRecord(std::move(flat.leaves)));
  return result;
}

}  // namespace coppice
