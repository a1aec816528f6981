// Saved files that are larger than memory: sections that are made while they are written, and read in passing.
#pragma once

#include "core/archive.h"

namespace coppice {

using ByteSink = std::function<void(const void* data, size_t bytes)>;

/// A section whose length is known before its contents. `produce` hands them over in order, in pieces of any size.
struct StreamedSection {
  ElementType type;
  size_t length;
  std::function<void(const ByteSink&)> produce;

  static StreamedSection of(Array array);
  size_t bytes() const { return length * kElementSizes[static_cast<size_t>(type)]; }
};

/// Each is produced once, in the order of their names.
using StreamedSections = std::map<std::string, StreamedSection, std::less<>>;

StreamedSections streamed(const Sections& sections);

/// The file is the one that the same contents give as `Sections`.
void saveArchive(const std::string& path, const std::string& kind, const StreamedSections& sections, Context& context);
/// Writes a nameless file in `folder`, and maps it. It is gone when the archive is.
std::shared_ptr<const Archive> scratchArchive(const std::string& folder, const StreamedSections& sections,
                                              Context& context);

/// Says that these bytes of an archive will not be read again soon. If they are mapped, they leave the resident set.
void releasePages(const Archive& archive, const void* data, size_t size);
/// As `Archive::verifyAll`, but only a few megabytes are resident at a time.
void verifyInPassing(const Archive& archive, Context& context);

}  // namespace coppice
