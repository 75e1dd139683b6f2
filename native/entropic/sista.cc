#include "entropic/sista.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "entropic/level.h"

namespace toland {
namespace {

// Sinkhorn's update of h. The update of φ is part of the pass that follows.
void balanceColumns(const ImplicitPlan& plan, double epsilon, Values& potential) {
  for (std::size_t i = 0; i < potential.size(); ++i) {
    const double ratio = plan.sums().columnSums[i] / plan.target().masses[i];
    potential[i] += epsilon * std::log(std::max(ratio, 1e-100));
  }
}

// Z ← Z − τ(Z − tY + (t−1) Σ λₖBₖ).
void stepParticles(const Problem& problem, Level& level) {
  Values& points = level.points();
  const Values particleGradients = level.particleGradients();
  for (std::size_t at = 0; at < points.size(); ++at)
    points[at] -= problem.sistaStep.value_or(0) * particleGradients[at];
  problem.box.clamp(points);
}

}  // namespace

Solution solveBySista(Context& context, const Problem& problem) {
  Level level(context, problem, problem.rows, problem.targets);
  if (!problem.startPoints.empty()) level.points() = problem.startPoints;
  if (!problem.startPotentials.empty()) level.potentials() = problem.startPotentials;
  problem.box.clamp(level.points());
  const double slack = slackFor(std::min(problem.tolerance, problem.stationarityTolerance));
  const bool moves = problem.moves();

  // A step that is too long oscillates or diverges, so the best iterate is kept.
  double best = std::numeric_limits<double>::infinity();
  Values bestPoints = level.points();
  std::vector<Values> bestPotentials = level.potentials();
  std::size_t iteration = 0;
  for (;; ++iteration) {
    level.evaluate(problem.epsilon, slack, Moments::kMean);
    double marginalError = 0;
    for (std::size_t k = 0; k < problem.targets.size(); ++k) {
      marginalError = std::max(marginalError, level.plan(k).marginalError());
    }
    const double stationarity = level.stationarity();
    if (!(stationarity < 1e50)) break;
    const double excess =
        std::max(marginalError / problem.tolerance, stationarity / problem.stationarityTolerance);
    if (excess < best) {
      best = excess;
      bestPoints = level.points();
      bestPotentials = level.potentials();
    }
    context.report(iteration, std::max(marginalError, stationarity));
    if (excess <= 1 || iteration >= problem.maxIterations) break;

    for (std::size_t k = 0; k < problem.targets.size(); ++k) {
      balanceColumns(level.plan(k), problem.epsilon, level.potentials()[k]);
    }
    if (moves) {
      level.evaluate(problem.epsilon, slack, Moments::kMean);
      stepParticles(problem, level);
    }
  }
  level.points() = bestPoints;
  level.potentials() = bestPotentials;
  level.evaluate(problem.epsilon, slack, Moments::kMean);
  Solution solution = level.solution();
  solution.iterations = iteration;
  return solution;
}

}  // namespace toland
