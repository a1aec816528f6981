#include "bindings/registry.h"
#include "bindings/space_args.h"

namespace coppice {

// The distance from each row `from[i]` of `X` to the row `to[i]` of `Y`, or of `X` if there is no `Y`.
COPPICE_FUNCTION(rowDistances) {
  const auto rows = readSpace(args, context, 0);
  const auto given = args.has("Y") ? readSpace(args, context, 0, "Y") : nullptr;
  const MetricSpace& others = given ? *given : *rows;
  if (others.width() != rows->width()) fail(code::invalidInput, "Expected X and Y of the same width");
  const RowList from = readRows(args, "from", rows->size()), to = readRows(args, "to", others.size(), from.size());
  Buffer<double> distances(from.size());
  context.parallelFor(from.size(), rowGrain(rows->width()), [&](size_t begin, size_t end, size_t) {
    for (size_t i = begin; i < end; ++i) distances[i] = rows->distance(from[i], others, to[i]);
  });
  return Record().set("distances", std::move(distances));
}

// A copy of some rows of `X`, all of whose rows are checked.
COPPICE_FUNCTION(takeRows) {
  const auto rows = readSpace(args, context);
  Record result;
  result.set("data", rows->subset(readRows(args, "taken", rows->size()), context)->data());
  return result;
}

}  // namespace coppice
