#include "newton/newton_step.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "semidual/residuals.h"

namespace toland {
namespace {

// D, over the damping times the error: a link's weight, and a column's own, as shares of its mass.
constexpr double kNeighbourStrength = 0.1;
constexpr double kGroundStrength = 0.003;
// Rounding in a heavy part's mass must not be sent across a bridge that is lighter still.
constexpr double kLeastGround = 1e-14;
// Of the tolerance. Without it, a heavy part would send the last 1e-8 of its mass through a far
// lighter one, and upset that. It is the penalty Σ aᵢ|uᵢ|, as a parabola through the last step.
// Even masses have no such part. Where particles move they go without: it slows long steps, which
// doubles the time to extrapolate 30,000 points.
constexpr double kFriction = 0.25;
// The share of its residual to which a step is solved: no finer than the linear model holds.
constexpr double kForcing = 0.1;
// The graph is right about smooth errors; this much of Sinkhorn's diagonal covers the rough ones.
constexpr double kDiagonalShare = 0.3;
// Conjugate gradients go first where no column is this many times lighter than another, or where
// there is no room for many directions. On 20,000 Gaussian points they take 60 to 90 rounds.
constexpr double kEvenRange = 1000;
constexpr std::size_t kMostGradients = 200;
// Most steps take 5 to 25 directions, and collapsed particles many more. Each stores two numbers
// for every column, so large problems get fewer.
constexpr std::size_t kMostDirections = 80;
constexpr std::size_t kMostDirectionsIfLarge = 20;
constexpr std::size_t kRoomForDirections = 500000;  // columns × directions

bool isStarved(double sum, double mass) { return sum < mass / 2; }

}  // namespace

NewtonStep::NewtonStep(Context& context, const SemiDual& objective)
    : context_(context),
      objective_(objective),
      terms_(objective.terms()),
      hessian_(context, terms_, objective.epsilon(), objective.moves()),
      factor_(context) {}

void NewtonStep::solve(double damping, Values& step) {
  damp(damping);
  factor();

  const std::size_t pointValues = objective_.pointValues();
  const double* particleGradients = objective_.particleGradients().data();
  u_.assign(grounds_.size(), 0.0);
  residual_ = u_;
  if (pointValues > 0) hessian_.addLosses(u_, particleGradients, residual_, nullptr);
  std::size_t at = 0;
  for (const Term& term : terms_) {
    const Values& masses = term.plan->target().masses;
    for (std::size_t i = 0; i < masses.size(); ++i, ++at) {
      residual_[at] = (term.plan->sums().columnSums[i] - masses[i] - residual_[at]) * scales_[at];
    }
  }
  const double goal = kForcing * kForcing * context_.dot(residual_, residual_);
  if (isEven() || kMostDirections * u_.size() > kRoomForDirections) minimizeEnergy(goal);
  minimizeResidual(goal);
  carryMissedColumns();

  step.resize(pointValues + u_.size());
  smooth_.resize(u_.size());
  if (pointValues > 0) hessian_.addLosses(u_, particleGradients, smooth_, step.data());
  for (at = 0; at < pointValues; ++at) step[at] = -step[at];
  for (at = 0; at < u_.size(); ++at) step[pointValues + at] = -objective_.epsilon() * u_[at];
  objective_.dropHeld(step);
}

void NewtonStep::factor() {
  const auto ground = static_cast<std::uint32_t>(grounds_.size());
  std::vector<Link> groundLinks;
  groundLinks.reserve(ground);
  for (std::uint32_t i = 0; i < ground; ++i) groundLinks.push_back({i, ground, grounds_[i]});
  std::vector<LinkList> lists = hessian_.links();
  lists.insert(lists.end(), {{&neighbourLinks_, 1}, {&groundLinks, 1}});
  factor_.factor(lists, ground);
}

void NewtonStep::damp(double damping) {
  for (Values* list : {&diagonal_, &grounds_, &scales_}) list->clear();
  neighbourLinks_.clear();
  for (const Term& term : terms_) {
    const Values& masses = term.plan->target().masses;
    const Values& sums = term.plan->sums().columnSums;
    for (std::size_t i = 0; i < masses.size(); ++i)
      diagonal_.push_back(std::max(sums[i], masses[i]));
  }
  const double penalty =
      objective_.moves() && isEven() ? 0 : kFriction * objective_.lastTolerance();
  for (const Term& term : terms_) {
    const auto first = static_cast<std::uint32_t>(grounds_.size());
    const Values& masses = term.plan->target().masses;
    const Values& sums = term.plan->sums().columnSums;
    const double average = 1 / static_cast<double>(masses.size());
    Values errors(masses.size());
    double meanError = 0;
    for (std::size_t i = 0; i < masses.size(); ++i) {
      scales_.push_back(std::sqrt(std::max(masses[i], average)) / diagonal_[first + i]);
      errors[i] = std::abs(sums[i] - masses[i]) / diagonal_[first + i];
      meanError += average * errors[i];
    }
    for (std::size_t i = 0; i < masses.size(); ++i) {
      errors[i] = damping * (meanError + errors[i]);
      // A starved column grows exponentially, so its secant is steeper than its tangent. That is
      // part of the damping, since the column may also be stuck on the rows that it has.
      const double secant = 1 / inverseLogMean(masses[i], sums[i]);
      double starved =
          isStarved(sums[i], masses[i]) ? std::min(damping, 1.0) * (secant - sums[i]) : 0;
      if (!hessian_.holds(first + i)) starved = secant;
      const double lastStep = u_.empty() ? HUGE_VAL : std::max(std::abs(u_[first + i]), 1.0);
      const double friction = penalty / lastStep;
      grounds_.push_back(starved + (kGroundStrength * errors[i] + friction + kLeastGround) *
                                       diagonal_[first + i]);
    }
    for (const Link& link : term.plan->columnLinks()) {
      const double error = std::max(errors[link.from], errors[link.to]);
      neighbourLinks_.push_back(
          {first + link.from, first + link.to, kNeighbourStrength * error * link.weight});
    }
  }
}

// A column that the sample missed has taken only Sinkhorn's step. Left there, it would fall behind
// its neighbours' smooth one, which can be many ε long. So their mean step is added to its own.
// A starved one is already tied to them by D.
void NewtonStep::carryMissedColumns() {
  std::size_t first = 0;
  for (const Term& term : terms_) {
    const Values& masses = term.plan->target().masses;
    const Values& sums = term.plan->sums().columnSums;
    Values weights(masses.size());
    Values pulls(masses.size());
    const auto pull = [&](std::size_t column, std::size_t neighbour, double weight) {
      if (hessian_.holds(first + column) || !hessian_.holds(first + neighbour)) return;
      weights[column] += weight;
      pulls[column] += weight * u_[first + neighbour];
    };
    for (const Link& link : term.plan->columnLinks()) {
      pull(link.from, link.to, link.weight);
      pull(link.to, link.from, link.weight);
    }
    for (std::size_t i = 0; i < masses.size(); ++i) {
      if (weights[i] > 0 && !isStarved(sums[i], masses[i])) u_[first + i] += pulls[i] / weights[i];
    }
    first += masses.size();
  }
}

void NewtonStep::apply(const Values& u, Values& lost) {
  lost.resize(u.size());
  for (std::size_t i = 0; i < u.size(); ++i) lost[i] = grounds_[i] * u[i];
  for (const Link& link : neighbourLinks_) {
    const double flux = link.weight * (u[link.from] - u[link.to]);
    lost[link.from] += flux;
    lost[link.to] -= flux;
  }
  hessian_.addLosses(u, nullptr, lost, nullptr);
}

void NewtonStep::precondition(Values& v) {
  smooth_ = v;
  factor_.solve(smooth_.data());
  for (std::size_t i = 0; i < v.size(); ++i)
    v[i] = smooth_[i] + kDiagonalShare * v[i] / diagonal_[i];
}

bool NewtonStep::isEven() const {
  const auto [least, most] = std::minmax_element(diagonal_.begin(), diagonal_.end());
  return *most <= kEvenRange * *least;
}

// Conjugate gradients. They store no old directions, and so can afford many.
void NewtonStep::minimizeEnergy(double goal) {
  const std::size_t count = u_.size();
  Values plain(count);  // the residual without its scales
  for (std::size_t i = 0; i < count; ++i) plain[i] = residual_[i] / scales_[i];
  Values direction(count);
  Values guess;
  Values effect;
  double product = HUGE_VAL;
  for (std::size_t round = 0; round < kMostGradients && context_.dot(residual_, residual_) > goal;
       ++round) {
    context_.checkpoint();
    precondition(guess = plain);
    const double before = std::exchange(product, context_.dot(guess, plain));
    for (std::size_t i = 0; i < count; ++i)
      direction[i] = guess[i] + product / before * direction[i];
    apply(direction, effect);
    const double length = product / context_.dot(direction, effect);
    if (!(length > 0 && std::isfinite(length))) return;
    for (std::size_t i = 0; i < count; ++i) {
      u_[i] += length * direction[i];
      plain[i] -= length * effect[i];
      residual_[i] = plain[i] * scales_[i];
    }
  }
}

// Generalised conjugate residuals. Conjugate gradients would minimise an energy in which a light
// column does not show; this minimises each column's residual relative to its mass.
void NewtonStep::minimizeResidual(double goal) {
  const std::size_t count = u_.size();
  // y += factor·x; returns |y|².
  const auto add = [&](double factor, const Values& x, Values& y) {
    return context_.kernels().addThenDot(factor, x.data(), y.data(), y.data(), count);
  };
  double square = context_.dot(residual_, residual_);

  const std::size_t most =
      std::clamp(kRoomForDirections / count, kMostDirectionsIfLarge, kMostDirections);
  directions_.resize(most);
  effects_.resize(most);
  for (std::size_t round = 0; round < most && square > goal; ++round) {
    context_.checkpoint();
    Values& direction = directions_[round];
    Values& effect = effects_[round];
    direction.resize(count);
    for (std::size_t i = 0; i < count; ++i) direction[i] = residual_[i] / scales_[i];
    precondition(direction);
    apply(direction, effect);
    for (std::size_t i = 0; i < count; ++i) effect[i] *= scales_[i];
    for (std::size_t old = 0; old < round; ++old) {
      const double overlap = context_.dot(effect, effects_[old]);
      add(-overlap, effects_[old], effect);
      add(-overlap, directions_[old], direction);
    }
    const double inverseNorm = 1 / std::sqrt(context_.dot(effect, effect));
    if (!std::isfinite(inverseNorm)) return;
    for (double& entry : effect) entry *= inverseNorm;
    for (double& entry : direction) entry *= inverseNorm;
    const double length = context_.dot(effect, residual_);
    add(length, direction, u_);
    square = add(-length, effect, residual_);
  }
}

}  // namespace toland
