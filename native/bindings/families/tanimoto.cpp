#include "bindings/registry.h"
#include "bindings/tanimoto_object.h"
#include "index/tanimoto/search.h"

namespace coppice {
namespace {

using namespace tanimoto;

Record describe(Index index) {
  const size_t bits = index.bits();
  return TanimotoObject::describe(std::move(index)).set("bits", bits);
}

double within(double value, double most) {
  if (!(value >= 0 && value <= most)) fail(code::invalidInput, "Expected a number from 0 to ", most);
  return value;
}

Similarity similarityOf(const Record& args) {
  return Similarity::tversky(within(args.number("alpha"), 100), within(args.number("beta"), 100));
}

// Pairs of a threshold and a k, which is 0 for no limit.
std::vector<Wanted> wantedOf(const Record& args, size_t queries) {
  const auto pairs = args.array<double>("wanted");
  if (pairs.empty() || (pairs.size() != 2 && pairs.size() != 2 * queries))
    fail(code::invalidInput, "Expected a bound for each query");
  std::vector<Wanted> wanted;
  for (size_t i = 0; i < pairs.size(); i += 2) {
    const auto k = static_cast<size_t>(within(pairs[i + 1], 0x1p53));
    wanted.push_back({within(pairs[i], 1), k ? k : Wanted::kAll});
  }
  return wanted;
}

Record toRecord(HitTable table) {
  Record record;
  record.set("offsets", std::move(table.offsets))
      .set("indices", std::move(table.rows))
      .set("scores", std::move(table.scores));
  return record;
}

}  // namespace

COPPICE_FUNCTION(tanimotoBuild) {
  const FingerprintView fingerprints = args.fingerprints("fingerprints");
  const auto layout = args.choice<Layout>("layout", {"auto", "sliced", "scan"});
  return describe(Index(fingerprints.bits, layout).added(fingerprints, context));
}

COPPICE_FUNCTION(tanimotoRestore) { return describe(Index(args.object<ArchiveObject>("archive")->archive)); }

COPPICE_FUNCTION(tanimotoAdd) {
  return describe(tanimotoIndexOf(args)->added(args.fingerprints("fingerprints"), context));
}

COPPICE_FUNCTION(tanimotoRead) {
  const auto index = tanimotoIndexOf(args);
  uint64_t words[kMaxBits / 64];
  if (!index->read(args.count("row"), words)) return {};
  return Record().set("bytes",
                      Array::view(reinterpret_cast<const uint8_t*>(words), (index->bits() + 7) / 8, nullptr).copy());
}

COPPICE_FUNCTION(tanimotoSearch) {
  const FingerprintView queries = args.fingerprints("queries");
  return toRecord(search(*tanimotoIndexOf(args), queries, similarityOf(args), wantedOf(args, queries.rows),
                         rowFilterOf(args), args.number("maxMemory"), context));
}

COPPICE_FUNCTION(tanimotoSearchSelf) {
  return toRecord(searchSelf(*tanimotoIndexOf(args), similarityOf(args), wantedOf(args, 1)[0], rowFilterOf(args),
                             args.number("maxMemory"), context));
}

}  // namespace coppice
