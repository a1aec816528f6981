#pragma once

#include "bindings/index_object.h"
#include "index/cover_tree/forest.h"

namespace coppice {

inline std::shared_ptr<const CoverForest> coverForestOf(const Record& args) {
  return args.object<VersionedObject<CoverForest>>("tree")->current();
}

}  // namespace coppice
