// Threshold and top-k search of an index, for a set of queries or for the index's own rows.
#pragma once

#include "index/row_filter.h"
#include "index/tanimoto/hit_store.h"
#include "index/tanimoto/index.h"
#include "index/tanimoto/similarity.h"

namespace coppice::tanimoto {

/// `wanted` has one entry for each query, or a single one for all. Hits that outgrow `maxMemory` are an error.
HitTable search(const Index& index, FingerprintView queries, Similarity similarity, std::span<const Wanted> wanted,
                RowFilter filter, double maxMemory, Context& context);

/// One list for each row number, without the row itself. That of a removed row is empty. The filter limits
/// the hits, and not the queries.
HitTable searchSelf(const Index& index, Similarity similarity, Wanted wanted, RowFilter filter, double maxMemory,
                    Context& context);

}  // namespace coppice::tanimoto
