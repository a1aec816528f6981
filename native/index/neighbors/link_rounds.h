// Connects rows in parallel, with the same links on any number of threads. In a round the tasks only read the sets
// and propose links; the proposals are then taken in the order of the tasks.
#pragma once

#include "core/union_find.h"
#include "index/neighbors/neighbor_index.h"

namespace coppice {

struct Proposal {
  uint32_t a, b;
  /// Kept even if the two are connected already.
  bool spare;
};

class LinkRounds {
 public:
  explicit LinkRounds(size_t rows) : sets_(rows) {}

  uint32_t find(uint32_t row) { return sets_.find(row); }

  /// Runs `propose(begin, end, proposals)` on [first, last) in chunks of `grain`.
  template <class Propose>
  void round(size_t first, size_t last, size_t grain, Context& context, Propose propose) {
    std::vector<std::vector<Proposal>> proposals(chunkCount(last - first, grain));
    context.parallelFor(last - first, grain, [&](size_t begin, size_t end, size_t) {
      std::vector<Proposal> own;
      propose(first + begin, first + end, own);
      proposals[begin / grain] = std::move(own);
    });
    for (const auto& some : proposals) {
      context.checkpoint();
      for (const Proposal& each : some) {
        if (!sets_.join(each.a, each.b) && !each.spare) continue;
        links_.push_back(each.a);
        links_.push_back(each.b);
      }
    }
  }

  Links finish() { return std::move(links_); }

 private:
  UnionFind sets_;
  Links links_;
};

}  // namespace coppice
