#include "bindings/families/butina.h"

#include "bindings/registry.h"
#include "bindings/tanimoto_object.h"

namespace coppice {

Record butinaRecord(const tanimoto::Segment& segment, std::unique_ptr<butina::Neighbors> neighbors, bool reorder,
                    Context& context) {
  butina::Clusters clusters = butina::cluster(*neighbors, reorder, context);
  Record result;
  result.set("neighbourCounts", neighbors->counts());
  neighbors.reset();

  butina::Summary summary = butina::summarise(segment, clusters, context);
  const FingerprintView centroids{summary.centroids.data(), clusters.centroids.size(), segment.bits()};
  result.set("index", std::make_shared<TanimotoObject>(
                          tanimoto::Index(segment.bits(), tanimoto::Layout::automatic).added(centroids, context)));
  result.set("labels", std::move(clusters.labels)).set("centroids", std::move(clusters.centroids));
  result.set("similarities", std::move(summary.similarities));
  return result;
}

// `index` is freshly built, so it has one segment whose rows count from 0.
COPPICE_FUNCTION(butinaFit) {
  const auto index = tanimotoIndexOf(args);
  if (index->parts().size() != 1 || index->parts()[0].segment->size() != index->length()) {
    fail(code::invalidInput, "Expected an index that was never changed");
  }
  const tanimoto::Segment& segment = *index->parts()[0].segment;
  const auto cutoff = tanimoto::Cutoff::similarity(args.number("threshold"));
  auto neighbors = butina::findNeighbors(segment, cutoff, args.count("mostEdges"), context);
  return butinaRecord(segment, std::move(neighbors), args.flag("reorder"), context);
}

COPPICE_FUNCTION(butinaPredict) {
  return Record().set("labels", butina::predict(*tanimotoIndexOf(args), args.fingerprints("queries"),
                                                args.number("threshold"), context));
}

}  // namespace coppice
