#include "bindings/registry.h"
#include "chem/fingerprints.h"
#include "chem/substructures.h"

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

/// Columns, since there may be millions. The text has the SMILES and the SMARTS of each, with a space between.
Record substructureColumns(const std::vector<chem::Substructure>& found) {
  using chem::Substructure;
  const auto column = [&](uint32_t Substructure::* field) {
    std::vector<uint32_t> values;
    for (const Substructure& each : found) values.push_back(each.*field);
    return values;
  };
  std::vector<uint8_t> text;
  std::vector<double> ends;
  for (const Substructure& each : found) {
    std::ranges::copy(concat(each.smiles, " ", each.smarts), std::back_inserter(text));
    ends.push_back(static_cast<double>(text.size()));
  }
  return Record()
      .set("text", std::move(text))
      .set("ends", std::move(ends))
      .set("subjects", column(&Substructure::subject))
      .set("radii", column(&Substructure::radius))
      .set("examples", column(&Substructure::example))
      .set("counts", column(&Substructure::count))
      .set("members", column(&Substructure::members));
}

std::span<const uint32_t> numbersBelow(const Record& args, std::string_view name, size_t limit) {
  const auto numbers = args.array<uint32_t>(name);
  if (std::ranges::any_of(numbers, [&](uint32_t each) { return each >= limit; }))
    fail(code::invalidInput, "One of the ", name, " is not below ", limit);
  return numbers;
}

}  // namespace

COPPICE_FUNCTION(morganBatch) {
  const chem::TextRecords records = textRecordsOf(args);
  const chem::MorganRecipe recipe = morganRecipeOf(args);
  Buffer<uint8_t> data(records.size() * ((recipe.bits + 7) / 8)), status(records.size());
  chem::morganFingerprints(records, recipe, data, status, context);
  return Record().set("data", std::move(data)).set("status", std::move(status));
}

COPPICE_FUNCTION(findSubstructures) {
  std::vector<chem::TextRecords> batches;
  for (const Record& batch : args.list("batches")) batches.push_back(textRecordsOf(batch));
  const chem::MorganRecipe recipe = morganRecipeOf(args);
  const chem::FeatureTable table(batches, recipe, context);
  Record result;
  if (args.has("wantedBits"))
    result.set("ofBits", substructureColumns(table.behindBits(numbersBelow(args, "wantedBits", recipe.bits), context)));
  if (args.has("labels")) {
    const auto labels = args.array<int32_t>("labels", table.rows());
    const size_t clusters = args.count("clusters", 0, table.rows());
    result.set("ofClusters", substructureColumns(table.ofClusters(labels, clusters, args.count("most"), context)));
  }
  if (args.has("pairs"))
    result.set("ofPairs", substructureColumns(table.shared(numbersBelow(args, "pairs", table.rows()), context)));
  return result.set("readRows", table.readRows());
}

COPPICE_FUNCTION(parentSmiles) { return Record().set("smiles", chem::parentSmiles(args.text("smiles"))); }

}  // namespace coppice
