// Places new rows in clusters that stay as they are. A new row's core distance is the distance to its `minSamples`-th
// nearest fitted row. Through each of those nearest rows it would join at the greater of that distance and the row's
// own level. It takes the least such level, and that row's cluster if the level is below the cluster's limit.
#pragma once

#include "cluster/hdbscan/hdbscan.h"
#include "cluster/hierarchical/row_graph.h"

namespace coppice::hdbscan {

struct Memberships {
  Buffer<int32_t> labels;
  Buffer<double> strengths;
};

/// A row at distance 0 from a fitted row gets that row's label and strength.
Memberships predict(const linkage::RowGraph& graph, const linkage::Density& density, const Clusters& clusters,
                    const linkage::NewRows& rows, size_t rowCount, Context& context);

}  // namespace coppice::hdbscan
