// Density merging: two groups join when the lens in which their balls overlap is at least as dense as one of the
// balls. Only the lens's share of a ball's volume is needed (Li, 2011), never a volume, which would underflow in a few
// hundred dimensions. An empty lens joins nothing, so only balls that share a row are compared.
// Cost: O(sum of m^2) time and O(sum of m) memory, where a row lies in m balls.
#pragma once

#include "cluster/classix/merge.h"
#include "space/vectors.h"

namespace coppice::classix {

Links linkByDensity(const Vectors& rows, const Starts& starts, double radius, double maxMemory, Context&);

}  // namespace coppice::classix
