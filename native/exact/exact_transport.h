// Unregularised transport: minimise Σ πⱼᵢ ½|zⱼ − xᵢ|² over the plans π with the clouds' masses.
#pragma once

#include "geometry/cloud.h"
#include "runtime/context.h"

namespace toland {

// A cloud, with what rounding took from its numbers when they were centred and scaled. Without
// that, a cluster far from the mean would lose the digits that tell its points apart.
struct PreciseCloud : Cloud {
  Values pointRemainders;
  Values massRemainders;
};

// ½|zⱼ − xᵢ|², right to its last few bits.
double costOfPair(const PreciseCloud& rows, std::size_t row, const PreciseCloud& columns,
                  std::size_t column);

struct ExactPlan {
  Indices rows;
  Indices columns;
  Values masses;
  Values potential;  // h, with ⟨zⱼ,xᵢ⟩ − hᵢ largest over i wherever the plan has mass
  // The plan's cost, less a lower bound on every plan's that duals checked on all pairs prove.
  double dualityGap = 0;
  std::size_t rounds = 0;
  // Searches of all pairs, and sweeps over the simplex's own arcs. A part counts by its share.
  double passes = 0;
  std::size_t work = 0;  // arcs priced and nodes repriced by the simplex
};

// The network simplex on a sparse support, which grows by pricing until no pair at all lowers the
// cost. `guess`, a potential h, picks the first support. If it `isDense`, the dense solvers go
// first, and the guess may be empty.
ExactPlan solveExactTransport(Context& context, const PreciseCloud& rows,
                              const PreciseCloud& columns, const Values& guess, bool isDense);

struct CloudPair {
  const PreciseCloud* rows;
  const PreciseCloud* columns;
  Values guess;  // or empty, for the dense solvers
};

struct ExactCosts {
  Values costs;
  Values dualityGaps;
  Values passes;
};

// Only the costs of many transports, side by side.
ExactCosts solveExactCosts(Context& context, const std::vector<CloudPair>& pairs);

}  // namespace toland
