#include "bindings/registry.h"
#include "core/file.h"

namespace coppice {
namespace {

// Past this size, checking every byte would take longer than the rest of opening.
constexpr size_t kMostVerifiedAtOnce = size_t{64} << 20;

Sections sectionsOf(const Record& args, Context& context) {
  Sections sections;
  const Record& arrays = args.record("arrays");
  for (const auto& field : arrays.fields()) sections[field.first] = arrays.anyArray(field.first);
  if (args.has("object")) args.object<Object>("object")->store(sections, context);
  return sections;
}

}  // namespace

COPPICE_FUNCTION(archiveSave) {
  saveArchive(args.text("path"), args.text("kind"), sectionsOf(args, context), context);
  return {};
}

COPPICE_FUNCTION(archiveSerialize) {
  return Record().set("bytes", serializeArchive(args.text("kind"), sectionsOf(args, context), context));
}

COPPICE_FUNCTION(archiveOpen) {
  const std::string& source = args.text("source");
  Array bytes = args.has("bytes") ? args.anyArray("bytes") : readFile(source, args.flag("mmap"));
  const auto archive =
      std::make_shared<const Archive>(std::move(bytes), source, !args.has("bytes") && args.flag("mmap"));
  if (args.flag("verify") || archive->size() <= kMostVerifiedAtOnce) archive->verifyAll(context);
  Record arrays;
  for (const std::string& name : archive->names()) {
    if (!name.starts_with("native.")) arrays.set(name, archive->section(name).copy());
  }
  Record opened;
  opened.set("kind", archive->kind()).set("version", archive->version()).set("arrays", std::move(arrays));
  opened.set("archive", std::make_shared<ArchiveObject>(archive));
  return opened;
}

}  // namespace coppice
