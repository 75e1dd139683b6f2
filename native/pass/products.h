// What a pass keeps above kMaxFixedDim: the columns in float32, and the inner products.
#pragma once

#include <vector>

#include "geometry/cloud.h"
#include "kernels/kernels.h"
#include "runtime/buffer.h"

namespace toland {

class Products {
 public:
  // Promises that the rows will not change.
  void freezeRows() { isFrozen_ = true; }

  // Switches the sweep to float32 if that errs by about `allowed` or less, relative to each entry
  // of the plan. Returns that error, or 0 if the sweep stays in float64.
  double trySingle(Sweep& sweep, const Cloud& columns, double allowed);

  // Lends the sweep a cache, if one pays. The sweep must then go over all rows, in broad panels.
  void lendCache(Sweep& sweep);

 private:
  bool isFrozen_ = false;
  double longestRow_ = 0;
  double longestColumn_ = 0;
  std::vector<float> tiles_;
  std::vector<float> offsets_;
  Buffer<char> cache_;
  std::size_t entryBytes_ = 0;  // of what the cache holds
};

}  // namespace toland
