#include <algorithm>

#include "bindings/registry.h"
#include "bindings/streaming_object.h"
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

// Whether a section is for `idsOpen` to read in place: the caller named it, and the file is mapped and large enough.
bool staysInPlace(const Record& args, const Archive& archive, const std::string& name) {
  if (!args.has("inPlace") || !archive.mapped()) return false;
  return std::ranges::any_of(args.list("inPlace"), [&](const Record& wanted) {
    return name.starts_with(wanted.text("prefix")) && archive.size() >= wanted.count("leastFileBytes");
  });
}

}  // namespace

COPPICE_FUNCTION(archiveSave) {
  StreamedSections sections = streamed(sectionsOf(args, context));
  const auto object = args.has("object") ? args.object<Object>("object") : nullptr;
  std::unique_lock<std::mutex> lock;
  if (auto* streaming = dynamic_cast<StreamingObject*>(object.get())) {
    lock = std::unique_lock(streaming->mutex);
    streaming->stream(sections, context);
  }
  saveArchive(args.text("path"), args.text("kind"), sections, context);
  return {};
}

COPPICE_FUNCTION(archiveSerialize) {
  return Record().set("bytes", serializeArchive(args.text("kind"), sectionsOf(args, context), context));
}

COPPICE_FUNCTION(archiveOpen) {
  const std::string& source = args.text("source");
  FileBytes file = args.has("bytes") ? FileBytes{args.anyArray("bytes"), false} : readFile(source, args.flag("mmap"));
  const auto archive = std::make_shared<const Archive>(std::move(file.bytes), source, file.mapped);
  if (args.has("passing") && args.flag("passing")) {
    verifyInPassing(*archive, context);
  } else if (args.flag("verify") || archive->size() <= kMostVerifiedAtOnce) {
    archive->verifyAll(context);
  }
  Record arrays;
  for (const std::string& name : archive->names()) {
    if (name.starts_with("native.")) continue;
    if (staysInPlace(args, *archive, name)) {
      arrays.set(name, true);
    } else {
      arrays.set(name, archive->section(name).copy());
    }
  }
  Record opened;
  opened.set("kind", archive->kind()).set("version", archive->version()).set("arrays", std::move(arrays));
  opened.set("archive", std::make_shared<ArchiveObject>(archive));
  return opened;
}

}  // namespace coppice
