#pragma once

#include "bindings/record.h"
#include "index/cover_tree/cover_tree.h"

namespace coppice {

struct CoverTreeObject : Object {
  explicit CoverTreeObject(CoverTree made) : tree(std::make_shared<const CoverTree>(std::move(made))) {}
  size_t bytes() const override { return tree->bytes(); }
  void store(Sections& sections, Context&) const override { tree->store(sections, tree); }

  std::shared_ptr<const CoverTree> tree;
};

}  // namespace coppice
