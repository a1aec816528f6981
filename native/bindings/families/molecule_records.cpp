// The hot loops of reading and writing molecule files. Each call takes one block, and is made synchronously.
#include "io/molecule_records.h"

#include "bindings/registry.h"
#include "io/fps.h"

namespace coppice {
namespace {

std::string_view textOf(const Record& args) {
  const auto bytes = args.array<uint8_t>("text");
  if (bytes.size() > INT32_MAX) fail(code::invalidInput, "Expected a block of text of under 2 GiB");
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

Record describe(MoleculeRecords&& records) {
  Record result;
  result.set("text", std::move(records.structures)).set("firstLines", std::move(records.firstLines));
  result.set("starts", std::move(records.starts)).set("ends", std::move(records.ends));
  result.set("names", std::move(records.names)).set("extras", std::move(records.extras));
  result.set("bytes", records.bytes).set("lines", records.lines).set("runTogether", records.runTogether);
  return result;
}

}  // namespace

COPPICE_FUNCTION(splitSmiles) {
  SmilesLayout layout;
  layout.partedByBlanks = args.flag("partedByBlanks");
  layout.nameFirst = args.flag("nameFirst");
  layout.nameField = args.count("nameField");
  if (args.has("extraField")) layout.extraField = args.count("extraField");
  return describe(splitSmiles(textOf(args), layout, args.count("mostRecords")));
}

COPPICE_FUNCTION(splitSdf) {
  return describe(splitSdf(textOf(args), args.flag("endsFile"), args.flag("withFields"), args.count("mostRecords")));
}

COPPICE_FUNCTION(encodeFps) {
  Record result;
  result.set("text", encodeFps(args.array<uint8_t>("data"), args.count("rows"), args.text("ids")));
  return result;
}

}  // namespace coppice
