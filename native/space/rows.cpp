#include "space/rows.h"

namespace coppice {

Array gatherRows(const Array& data, size_t rowLength, RowList rows, Context& context) {
  const size_t rowBytes = rowLength * kElementSizes[static_cast<size_t>(data.type)];
  const auto copy = std::make_shared<Buffer<uint8_t>>(rows.size() * rowBytes);
  context.parallelFor(rows.size(), rowGrain(rowLength), [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) {
      std::memcpy(copy->data() + i * rowBytes, static_cast<const uint8_t*>(data.data) + rows[i] * rowBytes, rowBytes);
    }
  });
  return {data.type, copy->data(), rows.size() * rowLength, copy};
}

}  // namespace coppice
