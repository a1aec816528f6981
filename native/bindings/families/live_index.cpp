#include "bindings/index_object.h"
#include "bindings/registry.h"

namespace coppice {

COPPICE_FUNCTION(indexRemove) {
  return args.object<IndexObject>("index")->without(args.array<uint32_t>("rows"), context);
}

// A change is made on a new object, and this adopts it on the JavaScript thread, along with the new ids.
COPPICE_FUNCTION(indexCommit) {
  args.object<IndexObject>("index")->adopt(args, "next");
  return {};
}

COPPICE_FUNCTION(indexPin) { return args.object<IndexObject>("index")->pinned(); }

COPPICE_FUNCTION(indexHolds) {
  return Record().set("held", args.object<IndexObject>("index")->holds(args.count("row")));
}

}  // namespace coppice
