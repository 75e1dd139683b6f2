#pragma once

#include "geometry/cloud.h"
#include "runtime/context.h"

namespace toland {

// For each point, its cell: the largest k-d cells whose mean squared radius is within what each of
// their points allows. Cells are numbered in order. Above kMaxFixedDim, each point is its own.
Indices cellsOf(const Cloud& cloud, const Values& squaredRadii);

// A cloud with the points of each small cell merged into their mean.
struct Coarsening {
  Cloud cloud;    // in spatial order
  Indices cells;  // for each original point, the point of `cloud` that stands for it
};

// Merges each of those cells. If that saves too little, it returns the cloud as it is.
Coarsening coarsen(Context& context, const Cloud& cloud, const Values& squaredRadii);

}  // namespace toland
