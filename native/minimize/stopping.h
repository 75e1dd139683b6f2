// When an iteration ends.
#pragma once

#include <cstddef>

namespace toland {

struct Tolerances {
  double marginal;
  double stationarity;
};

// The iterations that one solve may spend, over all its stages.
struct Budget {
  std::size_t used = 0;
  std::size_t limit = 0;
};

}  // namespace toland
