#include "cluster/cf_starts/cf_starts.h"

#include "bindings/families/features.h"
#include "bindings/registry.h"

namespace coppice {

COPPICE_FUNCTION(cfTreeStart) {
  const CFOutline tree = readOutline(args.record("outline"));
  const size_t k = args.count("k", 1, tree.leaves.count);
  const auto start = args.choice<CFStart>("init", {"k-means++", "intercluster", "unweighted", "trunk", "tree"});
  return Record().set("centers",
                      drawCenters(tree, k, start, Random(args.count("seed"), args.count("restart")), context));
}

}  // namespace coppice
