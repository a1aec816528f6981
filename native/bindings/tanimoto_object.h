// A Tanimoto index behind a handle.
#pragma once

#include "bindings/index_object.h"
#include "index/tanimoto/index.h"

namespace coppice {

using TanimotoObject = VersionedObject<tanimoto::Index>;

inline std::shared_ptr<const tanimoto::Index> tanimotoIndexOf(const Record& args) {
  return args.object<TanimotoObject>("index")->current();
}

}  // namespace coppice
