// What every task of one search is asked.
#pragma once

#include "index/tanimoto/hits.h"
#include "index/tanimoto/similarity.h"

namespace coppice::distributed {

struct Criteria {
  tanimoto::Similarity similarity;
  tanimoto::Wanted wanted;
  /// Whether the queries are the targets. A row is then no hit of its own.
  bool self;
  /// Clustering asks only which pairs are within `cutoff`, and keeps no scores. `wanted` then holds its floor.
  bool scored;
  tanimoto::Cutoff cutoff;

  bool topK() const { return wanted.k != tanimoto::Wanted::kAll; }
  /// Whether a pair is found from one side only, and stands for both.
  bool once() const { return self && !topK() && similarity.symmetric(); }
};

}  // namespace coppice::distributed
