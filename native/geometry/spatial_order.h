#pragma once

#include "geometry/cloud.h"
#include "runtime/context.h"

namespace toland {

// Where a range of `count` > 1 sorted points splits: at the largest power of two below it.
inline std::size_t splitOf(std::size_t count) {
  std::size_t left = 1;
  while (2 * left < count) left *= 2;
  return left;
}

// A k-d order: every aligned run of 2^k points is a cell. The identity above kMaxFixedDim.
Indices spatialOrder(Context& context, const Values& points, std::size_t dim);

}  // namespace toland
