#include "index/space/space.h"

#include <numeric>

#include "core/union_find.h"

namespace coppice::space {

std::vector<uint32_t> allRows(size_t count) {
  std::vector<uint32_t> rows(count);
  std::iota(rows.begin(), rows.end(), 0u);
  return rows;
}

std::vector<uint32_t> components(size_t count, Rows links, Context& context) {
  UnionFind sets(count);
  context.parallelFor(links.size() / 2, 1 << 15, [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) sets.join(links[2 * i], links[2 * i + 1]);
  });
  std::vector<uint32_t> lowest(count);
  context.parallelFor(count, 1 << 15, [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) lowest[i] = sets.find(static_cast<uint32_t>(i));
  });
  return lowest;
}

Array gatherRows(const Array& data, size_t rowLength, Rows rows, Context& context) {
  const size_t rowBytes = rowLength * kElementSizes[static_cast<size_t>(data.type)];
  const auto copy = std::make_shared<Buffer<uint8_t>>(rows.size() * rowBytes);
  context.parallelFor(rows.size(), rowGrain(rowLength), [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) {
      std::memcpy(copy->data() + i * rowBytes, static_cast<const uint8_t*>(data.data) + rows[i] * rowBytes, rowBytes);
    }
  });
  return {data.type, copy->data(), rows.size() * rowLength, copy};
}

}  // namespace coppice::space
