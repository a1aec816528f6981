// A stable sort of more records than memory holds. They are sorted a bufferful at a time into runs, which wait in a
// scratch file and are merged as they are read back. Records that fit one run never reach the disk.
//
// Cost: each record is written once and read once, with at most log(runs) steps of a heap.
#pragma once

#include <vector>

#include "core/buffer.h"
#include "core/context.h"
#include "core/file.h"

namespace coppice {

class ExternalSort {
 public:
  struct Item {
    uint32_t key, row;
    const uint64_t* payload;
  };

  /// A record is a key, a row number and `payloadWords` words. The buffers take about `memory` bytes.
  ExternalSort(size_t payloadWords, size_t memory, std::string folder);

  /// Not after `finish`.
  void add(uint32_t key, uint32_t row, const void* payload, const Context& context);
  void finish(const Context& context);
  bool finished() const { return finished_; }

  /// The records that were added and not yet popped.
  size_t size() const { return size_; }
  /// After `finish`: the first of those with the lowest key. Its payload is valid until `pop`.
  Item front() const {
    const uint64_t* record = runs_[static_cast<uint32_t>(heap_.front())].next;
    return {static_cast<uint32_t>(*record >> 32), static_cast<uint32_t>(*record), record + 1};
  }
  void pop();

 private:
  /// The words [unread, end) of the file, and before them those of the window from `next` to `last`.
  struct Run {
    size_t unread, end;
    Buffer<uint64_t> window;
    const uint64_t *next = nullptr, *last = nullptr;
  };

  /// Empties `pending_` into `sorted_`, and returns the words that it held.
  size_t sortPending(const Context& context);
  void spill(const Context& context);
  /// Returns false at the end of the run.
  bool refill(Run& run);

  const size_t words_, memory_, capacity_;
  ScratchFile file_;
  Buffer<uint64_t> pending_, sorted_;
  size_t held_ = 0, size_ = 0;
  std::vector<Run> runs_;
  /// The next key of each run above the run's number, the least first.
  std::vector<uint64_t> heap_;
  bool finished_ = false;
};

}  // namespace coppice
