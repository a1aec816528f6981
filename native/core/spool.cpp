#include "core/spool.h"

#include <algorithm>

namespace coppice {

void Spool::append(const void* data, size_t size) {
  if (tail_.size() + size > memory_) {
    file_.append(tail_.data(), tail_.size());
    tail_.clear();
  }
  if (size > memory_) return file_.append(data, size);
  const auto* bytes = static_cast<const uint8_t*>(data);
  tail_.insert(tail_.end(), bytes, bytes + size);
}

void Spool::replay(const ByteSink& sink) {
  constexpr size_t kPiece = size_t{128} << 10;
  Buffer<uint8_t> piece(std::min(kPiece, file_.size()));
  for (size_t at = 0; at < file_.size(); at += kPiece) {
    const size_t size = std::min(kPiece, file_.size() - at);
    file_.read(at, piece.data(), size);
    sink(piece.data(), size);
  }
  sink(tail_.data(), tail_.size());
}

StreamedSection Spool::section(ElementType type) {
  return {type, size() / kElementSizes[static_cast<size_t>(type)], [this](const ByteSink& sink) { replay(sink); }};
}

}  // namespace coppice
