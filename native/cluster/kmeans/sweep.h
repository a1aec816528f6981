// One pass over rows of which nothing is known yet, as at the first iteration and in prediction.
//
// With many centres in few columns, each row first finds the nearest of about 2√k of them, its anchor. If it is u from
// the anchor, and the anchor g from its next centre, then the row's two nearest centres lie within 2u + g of the
// anchor (Newling and Fleuret, 2016). Rows of one anchor share that ball, so a row meets O(√k) centres, and not all k.
#pragma once

#include "cluster/kmeans/scanner.h"

namespace coppice {

/// Gets a batch of rows, and centres among which are the two nearest of each.
using SweepBody =
    std::function<void(std::span<const uint32_t> rows, std::span<const uint32_t> candidates, size_t worker)>;

/// Runs `body` on all rows, with all centres as the candidates.
void sweepPlainly(const Centers& centers, Scanners& scanners, Context& context, const SweepBody& body);
/// The same with fewer candidates, where that pays.
void sweep(const Centers& centers, Scanners& scanners, Context& context, const SweepBody& body);

}  // namespace coppice
