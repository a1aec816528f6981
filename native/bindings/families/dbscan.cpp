#include "cluster/dbscan/dbscan.h"

#include "bindings/registry.h"
#include "bindings/space_args.h"

namespace coppice {

COPPICE_FUNCTION(dbscanFit) {
  const auto rows = readSpace(args, context);
  dbscan::Result fit = dbscan::cluster(*rows, args.number("eps"), args.count("minPts", 1), context);
  Record result;
  result.set("labels", std::move(fit.labels)).set("clusterCount", fit.clusterCount).set("core", std::move(fit.core));
  result.set("links", std::move(fit.links)).set("linkDistances", std::move(fit.linkDistances));
  return result;
}

}  // namespace coppice
