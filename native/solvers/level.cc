#include "solvers/level.h"

#include <algorithm>
#include <cmath>

namespace toland {
namespace {

// A guess beats a start from coarse clouds if its plans are within about half a blur of their
// place.
constexpr double kNearMarginalError = 0.6;
constexpr double kNearDecrement = 0.25;  // in units of ε

}  // namespace

Plan describePlan(const Cloud& rows, const Values& points, const Cloud& target,
                  const PassSums& sums, const Values& columnSums, const Values& potential) {
  const std::size_t dim = rows.dim;
  Plan plan{potential, sums.rowPotential, sums.means};
  const double rowMoment = secondMoment(points.data(), rows.masses, dim);
  const double dual = innerProduct(rows.masses.data(), sums.rowPotential.data(), rows.size()) +
                      innerProduct(target.masses.data(), potential.data(), target.size());
  plan.value = rowMoment + secondMoment(target.points.data(), target.masses, dim) - 2 * dual;
  plan.cost = rowMoment + secondMoment(target.points.data(), columnSums, dim);
  for (std::size_t j = 0; j < rows.size(); ++j) {
    plan.cost -= 2 * rows.masses[j] * innerProduct(&points[j * dim], &sums.means[j * dim], dim);
  }
  return plan;
}

Level::Level(Context& context, const Problem& problem, const Cloud& rows,
             const std::vector<Cloud>& targets)
    : context_(context), problem_(problem), rows_(rows), points_(rows.points) {
  for (const Cloud& target : targets) {
    couplings_.emplace_back(context, rows.masses, target);
    if (!moves()) couplings_.back().pass().freezeRows();
    potentials_.emplace_back(target.size());
  }
}

bool Level::solve(double epsilon, double tolerance, double stationarityTolerance, Budget& budget,
                  bool onlyIfNear) {
  // In few dimensions the means cost less than the extra pass that would fetch them at the end.
  const SemiDual::Settings settings{problem_.time, epsilon,
                                    slackFor(std::min(tolerance, stationarityTolerance)),
                                    moves() || rows_.dim <= kMaxFixedDim};
  std::vector<Term> terms;
  for (std::size_t k = 0; k < couplings_.size(); ++k) {
    const double weight = moves() ? (problem_.time - 1) * problem_.weights[k] : 1;
    terms.push_back({&couplings_[k], &potentials_[k], weight});
  }
  double goal = tolerance;
  double stationarityGoal = stationarityTolerance;
  for (int round = 0; round < 6; ++round, goal /= 2, stationarityGoal /= 2) {
    {
      SemiDual objective(context_, rows_, points_, terms, settings);
      Lbfgs lbfgs(context_, objective);
      const auto isNear = [&] {
        return objective.marginalError() < kNearMarginalError &&
               lbfgs.decrement() < kNearDecrement * epsilon;
      };
      if (onlyIfNear && round == 0 && !isNear()) return false;
      lbfgs.minimize(goal, stationarityGoal, budget);
      if (terms.size() == 1 || objective.marginalError() > goal) break;
    }
    tightenLightPlans(settings, tolerance, budget);
    if (stationarity() <= stationarityTolerance) break;
  }
  return true;
}

// J hardly sees a plan of small weight, so each plan is finished on its own, with Z held.
void Level::tightenLightPlans(const SemiDual::Settings& settings, double tolerance,
                              Budget& budget) {
  for (std::size_t k = 0; k < couplings_.size(); ++k) {
    if (couplings_[k].weightedError() <= tolerance) continue;
    SemiDual transport(context_, rows_, points_, {{&couplings_[k], &potentials_[k], 1}},
                       {0, settings.epsilon, settings.slack, true});
    Budget own{0, budget.limit - budget.used};
    Lbfgs(context_, transport).minimize(tolerance, 1, own);
    budget.used += own.used / couplings_.size();
  }
}

void Level::evaluate(double epsilon, double slack, Moments moments) {
  for (std::size_t k = 0; k < couplings_.size(); ++k) {
    couplings_[k].evaluate({points_.data(), potentials_[k].data(), epsilon, slack, moments});
  }
}

double Level::stationarity() const {
  if (!moves()) return 0;
  double squares = 0;
  for (std::size_t at = 0; at < points_.size(); ++at) {
    double gap = points_[at] - problem_.time * rows_.points[at];
    for (std::size_t k = 0; k < couplings_.size(); ++k) {
      gap += (problem_.time - 1) * problem_.weights[k] * couplings_[k].sums().means[at];
    }
    squares += rows_.masses[at / rows_.dim] * gap * gap;
  }
  return std::sqrt(squares);
}

double Level::passes() const {
  double passes = 0;
  for (std::size_t k = 0; k < couplings_.size(); ++k) {
    const auto here = static_cast<double>(rows_.size() + couplings_[k].target().size());
    const auto whole = static_cast<double>(problem_.rows.size() + problem_.targets[k].size());
    passes += static_cast<double>(couplings_[k].passes()) * here / whole;
  }
  return passes;
}

Solution Level::solution() const {
  Solution solution;
  if (moves()) solution.points = points_;
  for (std::size_t k = 0; k < couplings_.size(); ++k) {
    const Coupling& coupling = couplings_[k];
    solution.plans.push_back(describePlan(rows_, points_, coupling.target(), coupling.sums(),
                                          coupling.sums().columnSums, potentials_[k]));
    solution.plans.back().marginalError = coupling.marginalError();
  }
  solution.stationarity = stationarity();
  solution.passes = passes();
  return solution;
}

}  // namespace toland
