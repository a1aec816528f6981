#include "index/neighbors/copies.h"

#include <cstring>

#include "core/hash.h"
#include "core/key_sort.h"

namespace coppice {

void forEachCopy(const MetricSpace& rows, Flags eligible, Context& context,
                 const std::function<void(uint32_t first, uint32_t row)>& visit) {
  if (rows.size() == 0) return;
  const size_t rowBytes = rows.data().bytes() / rows.size();
  const auto bytesOf = [&, data = static_cast<const uint8_t*>(rows.data().data)](size_t row) {
    return data + row * rowBytes;
  };
  std::vector<double> hashes(rows.size());
  context.parallelFor(rows.size(), grainFor(rowBytes), [&](size_t begin, size_t end, size_t) {
    for (size_t row = begin; row < end; ++row) hashes[row] = static_cast<double>(xxh64(bytesOf(row), rowBytes));
  });
  uint32_t first = kNone;
  for (const uint32_t row : orderByKey(hashes, context)) {
    context.checkpoint();
    if (!eligible.empty() && !eligible[row]) continue;
    if (first == kNone || hashes[first] != hashes[row] || std::memcmp(bytesOf(first), bytesOf(row), rowBytes) != 0) {
      first = row;
    }
    visit(first, row);
  }
}

}  // namespace coppice
