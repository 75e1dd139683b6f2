#include "minimize/newton.h"

#include <algorithm>
#include <cmath>

#include "semidual/residuals.h"

namespace toland {
namespace {

// Newton's step shrinks an overfull column only e-fold, where Sinkhorn's does it at once.
// Spectra take three times as long without such steps.
constexpr double kWorstLogForNewton = 2;
constexpr int kMostSinkhornSteps = 2;

// The share of its residual to which a step is solved: no finer than the linear model holds.
constexpr double kFinestAccuracy = 0.1;
constexpr double kRoughestAccuracy = 0.3;

// A step that lowers J may still raise the error for a while, as mass finds new columns.
constexpr double kMostErrorGrowth = 3;
constexpr double kShortening = 0.35;
constexpr double kShortestStep = 0.01;
// In units of ε. A part that the sample has cut off is held only by the damping, and its step can
// be millions long. A hundredth of that would still wreck the plan.
constexpr double kLongestBadStep = 100;

// Levenberg and Marquardt's rule: less damping after a full step that did what the model said, and
// after a shortened one, about enough to have shortened it.
constexpr double kDampingFall = 0.4;
constexpr double kDampingRise = 1.5;
constexpr double kLeastDamping = 1e-6;
constexpr double kMostDamping = 1e4;
// Steps that fail under this much damping are not too long: the sampled Hessian is wrong.
constexpr double kDampingOfPoorSample = 10;
// The error may grow this much in a step that counts as true to the model.
constexpr double kSteadyError = 1.05;
// The mean log error below which a plan changes less than its sample errs, and what a step must
// gain.
constexpr double kSettledPlan = 0.02;
constexpr double kGainOfGoodSample = 3;

}  // namespace

Newton::Newton(Context& context, SemiDual& objective)
    : context_(context),
      objective_(objective),
      steps_(context, objective.terms(), objective.epsilon(), objective.moves()),
      x_(objective.currentPoint()),
      value_(evaluate(x_, Sampling::kEntries)) {}

bool Newton::minimize(const Tolerances& tolerances, std::size_t patience, Budget& budget) {
  Progress progress(patience);
  for (;;) {
    const double excess = objective_.excessOver(tolerances);
    if (excess <= 1) return true;
    if (progress.hasStalled(excess) || budget.used >= budget.limit) return false;
    context_.report(budget.used++, objective_.residual());
    for (int count = 0; count < kMostSinkhornSteps && worstLog_ > kWorstLogForNewton; ++count) {
      balanceColumns(x_);
      keepsSample_ = false;
      value_ = evaluate(x_, Sampling::kNone);
    }
    step(std::clamp(kRoughestAccuracy / excess, kFinestAccuracy, kRoughestAccuracy));
  }
}

double Newton::evaluate(Values& x, Sampling sampling) {
  if (objective_.moves()) objective_.settleParticles(x);
  const double value = objective_.evaluate(x, gradient_, sampling);
  isSampled_ = sampling == Sampling::kEntries;
  meanLog_ = worstLog_ = 0;
  for (const Term& term : objective_.terms()) {
    const Values& masses = term.plan->target().masses;
    const auto count = static_cast<double>(masses.size() * objective_.terms().size());
    for (std::size_t i = 0; i < masses.size(); ++i) {
      const double error = std::abs(logRatio(term.plan->sums().columnSums[i], masses[i]));
      meanLog_ += error / count;
      worstLog_ = std::max(worstLog_, error);
    }
  }
  return value;
}

void Newton::balanceColumns(Values& x) const {
  std::size_t at = objective_.pointValues();
  for (const Term& term : objective_.terms()) {
    const Values& masses = term.plan->target().masses;
    for (std::size_t i = 0; i < masses.size(); ++i) {
      x[at++] += objective_.epsilon() * logRatio(term.plan->sums().columnSums[i], masses[i]);
    }
  }
}

void Newton::step(double accuracy) {
  if (!isSampled_ && !keepsSample_) value_ = objective_.evaluate(x_, gradient_, Sampling::kEntries);
  steps_.find(objective_.particleGradients(), objective_.held(), damping_, accuracy,
              isSampled_ || !keepsSample_, step_);
  const double errorBefore = meanLog_;
  const double noise = objective_.noise();
  // Near the solution a transport's plan hardly changes, so its sample serves for as long as the
  // steps do well.
  const bool isNear = !objective_.moves() && errorBefore < kSettledPlan;
  const Sampling sampling = isNear ? Sampling::kNone : Sampling::kEntries;
  const double slope = innerProduct(step_.data(), gradient_.data(), x_.size());
  const auto [least, most] =
      std::minmax_element(&step_[objective_.pointValues()], step_.data() + step_.size());
  const double span = std::isfinite(slope) ? (*most - *least) / objective_.epsilon() : 0;
  trial_.resize(x_.size());
  for (double length = 1;; length *= kShortening) {
    for (std::size_t i = 0; i < x_.size(); ++i) trial_[i] = x_[i] + length * step_[i];
    double value = evaluate(trial_, length == 1 ? sampling : Sampling::kNone);
    // Most of what a long step gets wrong is each column's own exponential, which Sinkhorn mends.
    if (meanLog_ > errorBefore / 2 && std::isfinite(value)) {
      balanceColumns(trial_);
      value = evaluate(trial_, sampling);
    }
    const bool isGood =
        value <= value_ + noise && meanLog_ <= kMostErrorGrowth * errorBefore + objective_.slack();
    if (!isGood && (length > kShortestStep || length * span > kLongestBadStep)) continue;
    if (!std::isfinite(value)) {
      value_ = evaluate(x_, Sampling::kEntries);
      damping_ = kMostDamping;
      return;
    }
    // An undamped step on a parabola falls by half its slope.
    const bool wasTrue =
        length == 1 && (meanLog_ < kSteadyError * errorBefore || value - value_ < slope / 2);
    damping_ = std::clamp(damping_ * (wasTrue ? kDampingFall : kDampingRise / length),
                          kLeastDamping, kMostDamping);
    if (!wasTrue && damping_ > kDampingOfPoorSample) {
      for (const Term& term : objective_.terms()) term.plan->sampleMoreDensely();
    }
    keepsSample_ = isNear && meanLog_ < errorBefore / kGainOfGoodSample;
    x_.swap(trial_);
    value_ = value;
    return;
  }
}

}  // namespace toland
