// A Tanimoto index behind a handle.
#pragma once

#include <mutex>

#include "bindings/record.h"
#include "index/tanimoto/index.h"

namespace coppice {

/// A call takes the version that is current when it starts, and keeps it to its end.
class TanimotoObject : public Object {
 public:
  explicit TanimotoObject(tanimoto::Index index) : index_(std::make_shared<const tanimoto::Index>(std::move(index))) {}

  std::shared_ptr<const tanimoto::Index> current() const {
    std::lock_guard lock(mutex_);
    return index_;
  }
  void replace(std::shared_ptr<const tanimoto::Index> index) {
    std::lock_guard lock(mutex_);
    index_.swap(index);
  }

  size_t bytes() const override { return current()->heapBytes(); }
  void store(Sections& sections, Context&) const override { current()->store(sections); }

 private:
  mutable std::mutex mutex_;
  std::shared_ptr<const tanimoto::Index> index_;
};

inline std::shared_ptr<const tanimoto::Index> tanimotoIndexOf(const Record& args, std::string_view name = "index") {
  return args.object<TanimotoObject>(name)->current();
}

}  // namespace coppice
