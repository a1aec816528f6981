// Indexes that are larger than memory: writing one, and reading its ids in place.
#include "bindings/registry.h"
#include "bindings/streaming_object.h"
#include "index/ids/stored_ids.h"
#include "index/tanimoto/index_writer.h"

namespace coppice {
namespace {

struct IndexWriterObject : StreamingObject {
  IndexWriterObject(size_t bits, size_t memory, const std::string& folder)
      : rows(bits, memory - memory / 16, folder), ids(memory / 16, folder) {}
  void stream(StreamedSections& sections, Context& context) override {
    rows.stream(sections, context);
    ids.stream(sections);
  }
  tanimoto::IndexWriter rows;
  IdWriter ids;
};

struct StoredIdsObject : Object {
  size_t bytes() const override { return 0; }
  StoredIds ids;
};

}  // namespace

COPPICE_FUNCTION(tanimotoWriterBegin) {
  return Record().set("writer", std::make_shared<IndexWriterObject>(args.count("bits", 1, kMaxBits),
                                                                    args.count("memory"), args.text("folder")));
}

COPPICE_FUNCTION(tanimotoWriterAdd) {
  const auto writer = args.object<IndexWriterObject>("writer");
  const FingerprintView fingerprints = args.fingerprints("fingerprints");
  std::lock_guard lock(writer->mutex);
  writer->ids.add(args.array<uint8_t>("idText"), args.array<uint32_t>("idEnds", fingerprints.rows));
  writer->rows.add(fingerprints, context);
  return {};
}

COPPICE_FUNCTION(idsOpen) {
  const auto stored = std::make_shared<StoredIdsObject>();
  for (const Record& piece : args.list("pieces"))
    stored->ids.append(piece.object<ArchiveObject>("archive")->archive, piece.text("text"), piece.text("ends"));
  Record result;
  result.set("length", stored->ids.size()).set("ids", stored);
  return result;
}

COPPICE_FUNCTION(idsRead) {
  IdList list = args.object<StoredIdsObject>("ids")->ids.read(args.array<uint32_t>("rows"), context);
  Record result;
  result.set("idText", std::move(list.text)).set("idEnds", std::move(list.ends));
  return result;
}

}  // namespace coppice
