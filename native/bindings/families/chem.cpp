#include "bindings/registry.h"
#include "chem/fingerprints.h"

namespace coppice {
namespace {

chem::TextRecords textRecordsOf(const Record& args) {
  const auto text = args.array<uint8_t>("text");
  const auto starts = args.array<uint32_t>("starts");
  const auto ends = args.array<uint32_t>("ends", starts.size());
  for (size_t i = 0; i < starts.size(); ++i) {
    if (starts[i] > ends[i] || ends[i] > text.size()) fail(code::invalidInput, "Record ", i, " lies outside the text");
  }
  return {{reinterpret_cast<const char*>(text.data()), text.size()}, starts, ends};
}

chem::MorganRecipe morganRecipeOf(const Record& args) {
  return {args.flag("molblocks"), args.flag("parent"), args.count("radius", 0, 99), args.count("bits", 1, 1 << 16)};
}

}  // namespace

COPPICE_FUNCTION(morganBatch) {
  const chem::TextRecords records = textRecordsOf(args);
  const chem::MorganRecipe recipe = morganRecipeOf(args);
  Buffer<uint8_t> data(records.size() * ((recipe.bits + 7) / 8)), status(records.size());
  chem::morganFingerprints(records, recipe, data, status, context);
  return Record().set("data", std::move(data)).set("status", std::move(status));
}

COPPICE_FUNCTION(parentSmiles) { return Record().set("smiles", chem::parentSmiles(args.text("smiles"))); }

}  // namespace coppice
