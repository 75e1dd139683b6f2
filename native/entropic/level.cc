#include "entropic/level.h"

#include <algorithm>
#include <cmath>

#include "semidual/residuals.h"

namespace toland {
namespace {

// Finishing the light plans moves their images, so the whole is solved again, twice as tightly.
constexpr int kMostRounds = 6;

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
    : context_(context),
      problem_(problem),
      rows_(rows),
      allowsSingle_(problem.allowsSingle),
      points_(rows.points) {
  for (const Cloud& target : targets) {
    plans_.emplace_back(context, rows.masses, target);
    if (!moves()) plans_.back().pass().freezeRows();
    if (!moves() && suitsSeparablePass(rows, target)) plans_.back().pass().separate(rows);
    potentials_.emplace_back(target.size());
  }
  for (std::size_t k = 0; k < plans_.size(); ++k) {
    const double weight = moves() ? (problem_.time - 1) * problem_.weights[k] : 1;
    terms_.push_back({&plans_[k], &potentials_[k], weight});
  }
}

Outcome Level::solve(double epsilon, Tolerances tolerances, Start start, Method& method,
                     Budget& budget) {
  // The pass that fetches the means skips other pairs, which can add its slack to the error.
  if (plans_[0].pass().isSeparable()) tolerances.marginal -= 2 * slackFor(tolerances.marginal);
  // Stages before the last need only be right at the scale of their blur.
  const SemiDual::Settings settings{
      moves(),
      problem_.time,
      epsilon,
      problem_.tolerance,
      slackFor(std::min(tolerances.marginal, tolerances.stationarity)),
      !defersMeans(),
      allowsSingle_,
      epsilon == problem_.epsilon ? problem_.sizes : Values(rows_.dim, 1 / std::sqrt(rows_.dim)),
      problem_.box};
  const Tolerances wanted = tolerances;
  for (int round = 0; round < kMostRounds; ++round) {
    SemiDual objective(context_, rows_, points_, terms_, settings);
    const Outcome outcome = minimize(context_, objective, tolerances,
                                     round == 0 ? start : Start::kCold, method, budget);
    if (outcome != Outcome::kSolved || terms_.size() == 1) return outcome;
    if (!tightenLightPlans(settings, wanted.marginal, method, budget)) return Outcome::kStopped;
    if (objective.stationarityNow() <= wanted.stationarity) break;
    tolerances = {tolerances.marginal / 2, tolerances.stationarity / 2};
  }
  return Outcome::kSolved;
}

// J hardly sees a plan of small weight, so each plan is finished on its own, with Z held.
bool Level::tightenLightPlans(const SemiDual::Settings& settings, double tolerance, Method method,
                              Budget& budget) {
  SemiDual::Settings held = settings;
  held.moves = false;
  held.meansWanted = true;
  held.box = {};
  bool solved = true;
  for (std::size_t k = 0; k < plans_.size(); ++k) {
    if (plans_[k].weightedError() <= tolerance) continue;
    SemiDual transport(context_, rows_, points_, {{&plans_[k], &potentials_[k], 1}}, held);
    Budget own{0, budget.limit - budget.used};
    solved = minimize(context_, transport, {tolerance, 1}, Start::kCold, method, own) ==
                 Outcome::kSolved &&
             solved;
    budget.used += own.used / plans_.size();
  }
  return solved;
}

// Otherwise they cost less than the extra pass that would fetch them at the end.
bool Level::defersMeans() {
  return !moves() && (rows_.dim > kMaxFixedDim || plans_[0].pass().isSeparable());
}

bool Level::isRounded() const {
  return std::any_of(plans_.begin(), plans_.end(),
                     [](const ImplicitPlan& plan) { return plan.sums().singleError > 0; });
}

bool Level::isWithin(const Tolerances& tolerances) const {
  return stationarity() <= tolerances.stationarity &&
         std::all_of(plans_.begin(), plans_.end(), [&](const ImplicitPlan& plan) {
           return plan.weightedError() <= tolerances.marginal;
         });
}

void Level::evaluate(double epsilon, double slack, Moments moments) {
  for (std::size_t k = 0; k < plans_.size(); ++k) {
    plans_[k].evaluate({points_.data(), potentials_[k].data(), epsilon, slack, moments});
  }
}

Values Level::particleGradients() const {
  Values particleGradients;
  writeParticleGradients(points_, rows_, problem_.time, terms_, problem_.box, particleGradients);
  return particleGradients;
}

double Level::stationarity() const {
  return moves() ? stationarityOf(particleGradients(), rows_.masses, problem_.sizes) : 0;
}

double Level::passes() const {
  double passes = 0;
  for (std::size_t k = 0; k < plans_.size(); ++k) {
    const auto here = static_cast<double>(rows_.size() + plans_[k].target().size());
    const auto whole = static_cast<double>(problem_.rows.size() + problem_.targets[k].size());
    passes += plans_[k].passes() * here / whole;
  }
  return passes;
}

Solution Level::solution() const {
  Solution solution;
  if (moves()) solution.points = points_;
  for (std::size_t k = 0; k < plans_.size(); ++k) {
    const ImplicitPlan& plan = plans_[k];
    solution.plans.push_back(describePlan(rows_, points_, plan.target(), plan.sums(),
                                          plan.sums().columnSums, potentials_[k]));
    solution.plans.back().marginalError = plan.marginalError();
  }
  solution.stationarity = stationarity();
  solution.passes = passes();
  return solution;
}

}  // namespace toland
