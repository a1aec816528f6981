#pragma once

#include <mutex>

#include "bindings/record.h"
#include "core/archive_stream.h"

namespace coppice {

/// An object that is filled by one job after another, and then saved from its scratch files.
struct StreamingObject : Object {
  size_t bytes() const override { return 0; }  // Its buffers are bounded, and its owner disposes of it.
  virtual void stream(StreamedSections& sections, Context& context) = 0;

  /// Held by whatever fills or saves it.
  std::mutex mutex;
};

}  // namespace coppice
