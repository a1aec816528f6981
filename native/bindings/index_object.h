// An index whose rows can change, behind a handle. A call takes the version that is current when it starts, and keeps
// it to its end.
#pragma once

#include <mutex>

#include "bindings/record.h"
#include "index/row_filter.h"
#include "space/rows.h"

namespace coppice {

/// What lib/index/live asks of any index. A `Record` is a version: `{ index, length, size }`.
class IndexObject : public Object {
 public:
  virtual Record pinned() const = 0;
  virtual Record without(RowList rows, Context& context) const = 0;
  virtual bool holds(size_t row) const = 0;
  /// Takes over the version of the handle called `name`.
  virtual void adopt(const Record& args, std::string_view name) = 0;
};

template <class Index>
class VersionedObject : public IndexObject {
 public:
  explicit VersionedObject(std::shared_ptr<const Index> index) : index_(std::move(index)) {}
  explicit VersionedObject(Index index) : index_(std::make_shared<const Index>(std::move(index))) {}

  /// Puts a version behind a handle of its own.
  static Record describe(std::shared_ptr<const Index> index) {
    Record record;
    record.set("length", index->length()).set("size", index->liveCount());
    record.set("index", std::make_shared<VersionedObject>(std::move(index)));
    return record;
  }
  static Record describe(Index index) { return describe(std::make_shared<const Index>(std::move(index))); }

  std::shared_ptr<const Index> current() const {
    std::lock_guard lock(mutex_);
    return index_;
  }

  Record pinned() const override { return describe(current()); }
  Record without(RowList rows, Context& context) const override { return describe(current()->removed(rows, context)); }
  bool holds(size_t row) const override { return current()->holds(row); }
  void adopt(const Record& args, std::string_view name) override {
    auto next = args.object<VersionedObject>(name)->current();
    std::lock_guard lock(mutex_);
    index_.swap(next);
  }

  size_t bytes() const override { return current()->heapBytes(); }
  void store(Sections& sections, Context&) const override { current()->store(sections); }

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const Index> index_;
};

inline RowFilter rowFilterOf(const Record& args) {
  return args.has("allow") ? RowFilter(args.array<uint8_t>("allow")) : RowFilter();
}

}  // namespace coppice
