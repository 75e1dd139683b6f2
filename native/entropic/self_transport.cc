#include "entropic/self_transport.h"

#include <algorithm>
#include <cmath>

#include "entropic/level.h"
#include "pass/pass.h"
#include "semidual/residuals.h"

namespace toland {
namespace {

// Sinkhorn's map has its eigenvalues in [−1, 0] here; this average leaves them within ±⅓.
constexpr double kRelaxation = 2.0 / 3;
constexpr std::size_t kMostIterations = 500;

}  // namespace

Solution solveSelfTransport(Context& context, const Problem& problem) {
  const Cloud& cloud = problem.rows;
  Values potential(cloud.size());
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    potential[i] = problem.startPotentials.empty()
                       ? innerProduct(cloud.point(i), cloud.point(i), cloud.dim) / 2
                       : problem.startPotentials[0][i];
  }
  const double slack = slackFor(problem.tolerance);
  PassRequest request{cloud.points.data(), potential.data(), problem.epsilon, slack,
                      Moments::kMean};
  Pass pass(context, cloud.masses, cloud);
  pass.freezeRows();
  if (suitsSeparablePass(cloud, cloud)) pass.separate(cloud);
  Solution solution;
  if (pass.isSeparable() || cloud.dim > kMaxFixedDim) request.moments = Moments::kNone;
  request.allowsSingle = problem.allowsSingle;
  for (;;) {
    const PassSums& sums = pass.run(request);
    ++solution.passes;
    const double error = 2 * slack + marginalErrorOf(sums.columnSums, cloud.masses);
    context.report(solution.iterations, error);
    if (error <= problem.tolerance ||
        solution.iterations >= std::min(problem.maxIterations, kMostIterations)) {
      if (request.moments == Moments::kNone) {
        // The result comes from a pass in float64, with the means.
        request.moments = Moments::kMean;
        request.allowsSingle = false;
        continue;
      }
      solution.plans = {describePlan(cloud, cloud.points, cloud, sums, sums.columnSums, potential)};
      solution.plans[0].marginalError = error;
      return solution;
    }
    double shift = 0;  // h and φ are equal only up to a constant
    for (std::size_t i = 0; i < cloud.size(); ++i) {
      shift += cloud.masses[i] * (sums.rowPotential[i] - potential[i]) / 2;
    }
    for (std::size_t i = 0; i < cloud.size(); ++i) {
      potential[i] += shift + kRelaxation * (sums.rowPotential[i] - potential[i] - 2 * shift);
    }
    ++solution.iterations;
  }
}

}  // namespace toland
