#pragma once

#include <algorithm>

#include "geometry/cloud.h"

namespace toland {

// Where particles may lie: between a lower and an upper bound in each coordinate, or anywhere.
struct Box {
  Values lower;
  Values upper;

  [[nodiscard]] bool binds() const { return !lower.empty(); }

  [[nodiscard]] double clamp(double z, std::size_t k) const {
    return binds() ? std::min(std::max(z, lower[k]), upper[k]) : z;
  }

  void clamp(Values& points) const {
    for (std::size_t at = 0; binds() && at < points.size(); ++at) {
      points[at] = clamp(points[at], at % lower.size());
    }
  }

  // Whether a coordinate rests on a bound, with its gradient pressing it there.
  [[nodiscard]] bool holds(double z, double gradient, std::size_t k) const {
    return binds() && ((z <= lower[k] && gradient >= 0) || (z >= upper[k] && gradient <= 0));
  }
};

}  // namespace toland
