#include "bindings/families/butina.h"
#include "bindings/registry.h"
#include "bindings/space_args.h"
#include "bindings/streaming_object.h"
#include "bindings/tanimoto_object.h"
#include "distributed/density.h"
#include "distributed/gather.h"
#include "distributed/plan.h"
#include "distributed/tile.h"

namespace coppice {
namespace {

using namespace distributed;

struct SortedObject : Object {
  explicit SortedObject(std::shared_ptr<const tanimoto::Segment> sorted) : segment(std::move(sorted)) {}
  size_t bytes() const override { return 0; }  // It is nearly always the index's own.
  std::shared_ptr<const tanimoto::Segment> segment;
};

struct StripeObject : Object {
  explicit StripeObject(Stripe made) : stripe(std::move(made)) {}
  size_t bytes() const override { return stripe.heapBytes(); }
  void store(Sections& sections, Context&) const override { stripe.store(sections); }
  Stripe stripe;
};

struct FoundObject : StreamingObject {
  FoundObject(size_t memory, const std::string& folder) : found(memory, folder) {}
  void stream(StreamedSections& sections, Context&) override { found.stream(sections); }
  Found found;
};

struct GathererObject : Object {
  template <class... Args>
  explicit GathererObject(Args&&... args) : gatherer(std::forward<Args>(args)...) {}
  size_t bytes() const override { return 0; }  // Its buffers are bounded, and its owner disposes of it.
  HitGatherer gatherer;
  std::mutex mutex;
};

const tanimoto::Segment& sortedOf(const Record& args, std::string_view name) {
  return *args.object<SortedObject>(name)->segment;
}

double bounded(const Record& args, std::string_view name, double most) {
  const double value = args.number(name);
  if (!(value >= 0 && value <= most)) fail(code::invalidInput, "Expected a number from 0 to ", most, " for ", name);
  return value;
}

Criteria criteriaOf(const Record& args) {
  const Record& asked = args.record("criteria");
  const auto cutoff = asked.has("distance") ? tanimoto::Cutoff::distance(bounded(asked, "distance", 1))
                                            : tanimoto::Cutoff::similarity(bounded(asked, "threshold", 1));
  const size_t k = asked.count("k");
  return {tanimoto::Similarity::tversky(bounded(asked, "alpha", 100), bounded(asked, "beta", 100)),
          {cutoff.floor(), k ? k : tanimoto::Wanted::kAll},
          asked.flag("self"),
          asked.flag("scored"),
          cutoff};
}

std::unique_ptr<butina::Neighbors> gatherNeighbors(const Record& args, size_t rows, Context& context) {
  std::vector<Piece> pieces;
  for (const Record& result : args.list("results")) {
    forEachPiece(*result.object<ArchiveObject>("archive")->archive, rows, rows, false, context,
                 [&](const Piece& piece) { pieces.push_back(piece); });
  }
  return neighborsOf(pieces, rows, args.number("maxMemory"), context);
}

}  // namespace

COPPICE_FUNCTION(tilesSort) {
  const auto index = tanimotoIndexOf(args);
  const auto segment = sortedRows(*index, args.text("folder"), context);
  Record result;
  result.set("checksums", checksums(*segment, context)).set("size", segment->size()).set("length", index->length());
  result.set("bits", index->bits()).set("sorted", std::make_shared<SortedObject>(segment));
  return result;
}

COPPICE_FUNCTION(tilesPlan) {
  std::vector<uint32_t> fields;
  for (const Tile& tile : plan(sortedOf(args, "queries"), sortedOf(args, "targets"), criteriaOf(args),
                               args.count("stripeRows", 1, INT32_MAX), args.count("tasks", 0, INT32_MAX), context)) {
    fields.insert(fields.end(), {tile.task, tile.stripe, tile.begin, tile.end, tile.firstTarget, tile.endTarget});
  }
  return Record().set("tiles", std::move(fields));
}

COPPICE_FUNCTION(stripeCut) {
  const tanimoto::Segment& sorted = sortedOf(args, "sorted");
  const size_t end = args.count("end", 1, sorted.size()), begin = args.count("begin", 0, end - 1);
  return Record().set("stripe", std::make_shared<StripeObject>(Stripe(sorted, begin, end, context)));
}

COPPICE_FUNCTION(stripeRestore) {
  return Record().set("stripe", std::make_shared<StripeObject>(Stripe(args.object<ArchiveObject>("archive")->archive)));
}

COPPICE_FUNCTION(tilesBegin) {
  return Record().set("found", std::make_shared<FoundObject>(args.count("memory"), args.text("folder")));
}

COPPICE_FUNCTION(tileSearch) {
  const Stripe& queries = args.object<StripeObject>("queries")->stripe;
  std::vector<const Stripe*> targets;
  for (const Record& target : args.list("targets")) {
    targets.push_back(&target.object<StripeObject>("stripe")->stripe);
    if (targets.back()->segment().bits() != queries.segment().bits())
      fail(code::invalidInput, "Expected stripes of one width");
  }
  const size_t end = args.count("end", 1, queries.segment().size()), begin = args.count("begin", 0, end - 1);
  const auto object = args.object<FoundObject>("found");
  std::lock_guard lock(object->mutex);
  searchTile(queries, begin, end, targets, criteriaOf(args), args.number("maxMemory"), object->found, context);
  return {};
}

COPPICE_FUNCTION(gatherBegin) {
  const Criteria criteria = criteriaOf(args);
  const size_t targets = args.count("targets", 0, INT32_MAX);
  const size_t queries = criteria.self ? targets : args.count("queries", 0, INT32_MAX);
  return Record().set("gatherer", std::make_shared<GathererObject>(criteria, queries, targets, args.count("memory"),
                                                                   args.text("folder")));
}

COPPICE_FUNCTION(gatherAdd) {
  const auto object = args.object<GathererObject>("gatherer");
  std::lock_guard lock(object->mutex);
  object->gatherer.add(*args.object<ArchiveObject>("archive")->archive, context);
  return {};
}

COPPICE_FUNCTION(gatherTake) {
  const auto object = args.object<GathererObject>("gatherer");
  std::lock_guard lock(object->mutex);
  HitGatherer& gatherer = object->gatherer;
  const size_t first = args.count("first", gatherer.nextQuery(), gatherer.nextQuery());
  HitRows table = gatherer.take(args.count("end", first, gatherer.queries()), args.count("enough", 1),
                                args.number("maxMemory"), context);
  Record result;
  result.set("indices", std::move(table.rows)).set("scores", std::move(table.scores));
  result.set("offsets", std::move(table.offsets));
  return result;
}

COPPICE_FUNCTION(gatherButina) {
  const tanimoto::Segment& segment = sortedOf(args, "sorted");
  for (size_t slot = 0; slot < segment.size(); ++slot) {
    if (segment.row(slot) >= segment.size()) fail(code::invalidInput, "Expected rows that count from 0 without a gap");
  }
  return butinaRecord(segment, gatherNeighbors(args, segment.size(), context), args.flag("reorder"), context);
}

COPPICE_FUNCTION(gatherDbscan) {
  const auto rows = readSpace(args, context);
  dbscan::Result fit =
      dbscanOnLists(*rows, *gatherNeighbors(args, rows->size(), context), args.count("minPts", 1), context);
  Record result;
  result.set("links", std::move(fit.links)).set("linkDistances", std::move(fit.linkDistances));
  result.set("core", std::move(fit.core)).set("labels", std::move(fit.labels)).set("clusterCount", fit.clusterCount);
  return result;
}

}  // namespace coppice
