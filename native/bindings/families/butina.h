// Butina's result, from neighbours that this machine or many have found.
#pragma once

#include "bindings/record.h"
#include "cluster/butina/butina.h"

namespace coppice {

/// The segment's rows count from 0 without a gap. The neighbours are freed as soon as the clusters are known.
Record butinaRecord(const tanimoto::Segment& segment, std::unique_ptr<butina::Neighbors> neighbors, bool reorder,
                    Context& context);

}  // namespace coppice
