#include "bindings/registry.h"
#include "bindings/space_args.h"
#include "select/pick.h"
#include "select/split.h"

namespace coppice {
namespace {

Record pairColumns(const std::vector<select::SimilarPair>& pairs) {
  std::vector<uint32_t> rows;
  std::vector<double> similarities;
  for (const select::SimilarPair& pair : pairs) {
    rows.insert(rows.end(), {pair.a, pair.b});
    similarities.push_back(pair.similarity);
  }
  return Record().set("rows", std::move(rows)).set("similarities", std::move(similarities));
}

double similarityArg(const Record& args) {
  const double threshold = args.number("threshold");
  if (!(threshold >= 0 && threshold <= 1)) fail(code::invalidInput, "Expected a threshold from 0 to 1");
  return threshold;
}

}  // namespace

COPPICE_FUNCTION(pickRows) {
  const auto rows = readSpace(args, context);
  const auto library = args.has("against") ? readSpace(args, context, 1, "against") : nullptr;
  if (library && library->width() != rows->width()) fail(code::invalidInput, "Expected a library of the same width");
  const auto* bits = dynamic_cast<const BitRows*>(rows.get());
  const auto references = bits ? select::bitReferences(*bits, static_cast<const BitRows*>(library.get()), context)
                               : select::vectorReferences(*rows, library.get(), context);
  const double radius = !args.has("threshold") ? -select::kFarthest
                        : bits                 ? -similarityArg(args)
                                               : args.number("threshold");
  const select::PickRequest request{rows->size(), *references, readRows(args, "first", rows->size()),
                                    args.count("count"), radius};
  const bool isMaxMin = args.text("method") == "maxmin";
  const auto picks = isMaxMin ? select::pickMaxMin(request, context) : select::pickLeaders(request, context);

  std::vector<uint32_t> indices, nearest;
  std::vector<double> scores;
  for (const select::Candidate& pick : picks) {
    indices.push_back(pick.row);
    if (!isMaxMin) continue;
    nearest.push_back(pick.nearest);
    scores.push_back(bits ? std::max(0.0, -pick.distance) : pick.distance);
  }
  return Record()
      .set("indices", std::move(indices))
      .set("nearest", std::move(nearest))
      .set("scores", std::move(scores));
}

COPPICE_FUNCTION(similarityForest) {
  const tanimoto::Segment segment(args.fingerprints("X"), context);
  const select::SimilarityForest forest = select::similarityForest(segment, similarityArg(args), context);
  return Record().set("links", pairColumns(forest.links)).set("misses", pairColumns(forest.misses));
}

COPPICE_FUNCTION(linkedGroups) {
  const size_t rows = args.count("rows", 1, UINT32_MAX);
  const RowList links = readRows(args, "links", rows);
  std::vector<uint32_t> groups = components(rows, links.first(links.size() / 2 * 2), context), sizes(rows);
  for (const uint32_t group : groups) ++sizes[group];
  std::vector<uint32_t> largestFirst = allRows(rows);
  std::erase_if(largestFirst, [&](uint32_t group) { return sizes[group] == 0; });
  std::ranges::stable_sort(largestFirst, std::greater(), [&](uint32_t group) { return sizes[group]; });
  return Record()
      .set("groups", std::move(groups))
      .set("sizes", std::move(sizes))
      .set("largestFirst", std::move(largestFirst));
}

COPPICE_FUNCTION(highestAcross) {
  const BitRows rows(args.record("X").anyArray("data"), args.fingerprints("X").bits, context);
  return Record().set("similarity", select::highestAcross(rows, args.array<uint8_t>("parts", rows.size()), context));
}

COPPICE_FUNCTION(splitByDropping) {
  const auto shares = args.array<double>("shares");
  if (shares.empty() || shares.size() >= select::kDropped ||
      !std::ranges::all_of(shares, [](double share) { return share >= 0 && share <= 1; }))
    fail(code::invalidInput, "Expected up to 254 shares from 0 to 1");
  const tanimoto::Segment segment(args.fingerprints("X"), context);
  const auto neighbors = butina::findNeighbors(segment, tanimoto::Cutoff::similarity(similarityArg(args)),
                                               args.count("mostEdges"), context);
  return Record().set("parts", select::splitByDropping(*neighbors, shares, context));
}

}  // namespace coppice
