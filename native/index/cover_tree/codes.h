// A cover tree's rows as small integers (see space/quantized.h), by position in its order.
#pragma once

#include <atomic>

#include "core/archive.h"
#include "space/quantized.h"
#include "space/rotation.h"

namespace coppice {

class CoverTree;

struct CoverCodes {
  CoverCodes(Frame within, Rotation turn, QuantizedRows quantized)
      : frame(std::move(within)), rotation(std::move(turn)), rows(std::move(quantized)) {}

  /// None if the rows are few or narrow, or if a trial shows that the codes would rule out little.
  static std::shared_ptr<const CoverCodes> build(const CoverTree& tree, Context& context);
  /// Borrows the sections that `store` wrote, if there are any. The codes are not verified.
  static std::shared_ptr<const CoverCodes> restore(const Archive& archive, const std::string& prefix,
                                                   const CoverTree& tree);
  void store(Sections& sections, const std::string& prefix) const;

  /// A row or a query is rounded in the frame, then rotated, and then quantized.
  const Frame frame;
  const Rotation rotation;
  const QuantizedRows rows;
  /// Whether a lone query should try the tree before it scans. This is a hint, which changes no answer.
  mutable std::atomic<Backoff> walks{};
};

}  // namespace coppice
