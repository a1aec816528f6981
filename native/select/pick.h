// Chooses diverse rows.
//
// MaxMin: each pick is the row farthest from the library and from all earlier picks. A row's distance can only fall,
// so it is brought up to date only when it might be the farthest, and most rows meet few references.
// Leader, or sphere exclusion: a row is picked, in order, unless a reference is within the radius.
//
// Cost: at worst rows × references distances, and linear memory.
#pragma once

#include <vector>

#include "select/references.h"

namespace coppice::select {

struct PickRequest {
  size_t rows;
  /// The library, to which the picks are added.
  References& references;
  /// Distinct rows that are picked before any other, whatever their distances.
  RowList first;
  size_t count;
  /// No further row within this distance of a reference is picked.
  double radius;
};

/// Each pick as it stood when it was picked.
std::vector<Candidate> pickMaxMin(const PickRequest& request, Context& context);

/// Only the `row` of each pick is meaningful.
std::vector<Candidate> pickLeaders(const PickRequest& request, Context& context);

}  // namespace coppice::select
