// Bytes that are written once and read back in order. Those that outgrow a buffer wait in a scratch file.
#pragma once

#include "core/archive_stream.h"
#include "core/file.h"

namespace coppice {

class Spool {
 public:
  Spool(size_t memory, std::string folder) : memory_(memory), file_(std::move(folder)) {}

  void append(const void* data, size_t size);
  size_t size() const { return file_.size() + tail_.size(); }
  void replay(const ByteSink& sink);
  /// All that has been appended, as elements of a type. The spool must outlive the section.
  StreamedSection section(ElementType type);

 private:
  const size_t memory_;
  ScratchFile file_;
  std::vector<uint8_t> tail_;
};

}  // namespace coppice
