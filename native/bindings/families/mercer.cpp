#include <algorithm>

#include "bindings/kernel_args.h"
#include "bindings/registry.h"

namespace coppice {

// One tile of a kernel, so that tests can hold it against the definition.
COPPICE_FUNCTION(mercerTile) {
  const MercerKernel kernel = readKernel(args);
  const auto rows = args.array<uint32_t>("rows"), cols = args.array<uint32_t>("cols");
  for (const auto& indices : {rows, cols}) {
    if (std::all_of(indices.begin(), indices.end(), [&](uint32_t row) { return row < kernel.size(); })) continue;
    fail(code::invalidInput, "A row of the tile is out of range");
  }
  Buffer<double> values(rows.size() * cols.size());
  kernel.tile(rows, cols, values.data(), cols.size());
  return Record().set("values", std::move(values));
}

}  // namespace coppice
