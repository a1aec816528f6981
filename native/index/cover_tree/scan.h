#pragma once

#include "index/cover_tree/probe.h"

namespace coppice {

/// Offers each probe the rows of the panels from `firstPanel` up to `endPanel`.
void scanPanels(const CoverTree& tree, std::span<Probe> probes, size_t firstPanel, size_t endPanel, HitBudget& budget,
                Context& context);

}  // namespace coppice
