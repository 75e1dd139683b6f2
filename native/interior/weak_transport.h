// The K-to-1 extrapolation at ε = 0, which is the weak transport problem
//
//   minimise ½‖tY − (t−1) Σ λₖ bary(πₖ)‖² over the plans πₖ from Y to each source.
//
// Its dual has the particles Z, and potentials with φₖⱼ + hₖᵢ ≥ ⟨zⱼ,xₖᵢ⟩ on every pair.
#pragma once

#include <vector>

#include "geometry/box.h"
#include "geometry/cloud.h"

namespace toland {

struct WeakTransport {
  Cloud anchor;  // Y, with the masses b
  std::vector<Cloud> sources;
  Values weights;  // λ
  double time = 1;
  Box box;  // for Z

  // s = (t − 1)λₖ.
  [[nodiscard]] double strength(std::size_t k) const { return (time - 1) * weights[k]; }
};

// A plan as a list of entries.
struct ListedPlan {
  Indices rows;
  Indices columns;
  Values masses;

  void add(std::size_t row, std::size_t column, double mass) {
    rows.push_back(static_cast<std::uint32_t>(row));
    columns.push_back(static_cast<std::uint32_t>(column));
    masses.push_back(mass);
  }
};

// Z, with a potential h and a plan for each source.
struct PrimalDual {
  Values points;
  std::vector<Values> potentials;
  std::vector<ListedPlan> plans;
};

}  // namespace toland
