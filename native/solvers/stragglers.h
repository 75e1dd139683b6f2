#pragma once

#include <vector>

#include "geometry/cloud.h"
#include "runtime/context.h"
#include "solvers/term.h"

namespace toland {

// The few particles whose gradient dwarfs the others'.
//
// Each sits on a ridge between columns far apart, and a step of a few ε throws it from one to the
// other. Left to the line search, one of them shortens everyone's step. But once h is fixed, each
// particle has a small convex problem of its own, so these are solved for instead of stepped.
class Stragglers {
 public:
  // Keeps references to its arguments.
  Stragglers(Context& context, const Cloud& anchor, double time, const std::vector<Term>& terms);

  // Updates the list from the particles' gaps z − ty + Σ weightₖBₖ, whose RMS is `typical`.
  void watch(const Values& gaps, double typical, double epsilon);

  // Moves each towards its optimum under the terms' potentials, until its gap is typical.
  void settle(Values& points, PassRequest request);

 private:
  struct Watched {
    std::uint32_t row;
    std::uint32_t calmRounds;
  };

  void settleGroup(Values& points, const PassRequest& request, std::size_t first,
                   std::size_t worker);

  Context& context_;
  const Cloud& anchor_;
  double time_;
  const std::vector<Term>& terms_;
  std::vector<Watched> watched_;  // by ascending row
  double typical_ = 0;
};

}  // namespace toland
