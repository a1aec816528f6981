// A loop that is sure to be unrolled, so that arrays of vectors indexed by it stay in registers.
#pragma once

#include <cstddef>
#include <utility>

#include "simd/dispatch.h"

#ifdef _MSC_VER
#define COPPICE_INLINE_LAMBDA
#else
#define COPPICE_INLINE_LAMBDA __attribute__((always_inline))
#endif

namespace coppice::COPPICE_ISA {

template <class Body, size_t... Index>
COPPICE_INLINE void unrolledOver(Body body, std::index_sequence<Index...>) {
  (body(Index), ...);
}

template <size_t Count, class Body>
COPPICE_INLINE void unrolled(Body body) {
  unrolledOver(body, std::make_index_sequence<Count>());
}

}  // namespace coppice::COPPICE_ISA
