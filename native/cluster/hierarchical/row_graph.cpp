#include "cluster/hierarchical/row_graph.h"

#include <bit>
#include <cstring>

#include "core/hash.h"

namespace coppice::linkage {

std::vector<uint32_t> RowGraph::counts(size_t rowCount) const {
  std::vector<uint32_t> found(rowCount, 1);
  for (const Edge& copy : copies_) found[copy.a] += copy.length == 0;
  return found;
}

std::vector<uint32_t> RowGraph::setAsideCopies(const uint8_t* data, size_t rowBytes, RowList rows, Context& context) {
  std::vector<uint32_t> firsts, slots(std::bit_ceil(2 * rows.size()), kNone);
  const size_t mask = slots.size() - 1;
  for (const uint32_t row : rows) {
    context.checkpoint();
    const uint8_t* bytes = data + row * rowBytes;
    size_t at = xxh64(bytes, rowBytes) & mask;
    while (slots[at] != kNone && std::memcmp(data + slots[at] * rowBytes, bytes, rowBytes) != 0) at = (at + 1) & mask;
    if (slots[at] == kNone) {
      firsts.push_back(slots[at] = row);
    } else {
      copies_.push_back({0, slots[at], row});
    }
  }
  return firsts;
}

}  // namespace coppice::linkage
