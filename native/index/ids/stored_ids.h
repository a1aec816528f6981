// Ids in a saved file, without ever holding them all. They are two sections: their UTF-8 text, joined, and where each
// ends in it. The ends are uint32, or float64 if the text passes 4 GiB.
#pragma once

#include "core/spool.h"

namespace coppice {

struct IdList {
  std::vector<uint8_t> text;
  std::vector<uint32_t> ends;
};

class IdWriter {
 public:
  IdWriter(size_t memory, const std::string& folder) : text_(memory / 2, folder), ends_(memory / 2, folder) {}

  void add(std::span<const uint8_t> text, std::span<const uint32_t> ends);
  /// Adds "idText" and "idEnds", if there are any ids. The writer must outlive them.
  void stream(StreamedSections& sections);

 private:
  Spool text_, ends_;  // The ends are float64 here.
};

/// The ids of one or more pairs of sections, in a row. Each is verified when it is read.
class StoredIds {
 public:
  void append(std::shared_ptr<const Archive> archive, std::string_view text, std::string_view ends);

  size_t size() const { return size_; }
  IdList read(std::span<const uint32_t> rows, const Context& context) const;

 private:
  struct Piece {
    std::shared_ptr<const Archive> archive;
    Array text, ends;
    size_t firstRow;

    std::span<const uint8_t> at(size_t i) const;
  };

  std::vector<Piece> pieces_;
  size_t size_ = 0;
};

}  // namespace coppice
