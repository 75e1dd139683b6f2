#include "newton/newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "semidual/residuals.h"

namespace toland {
namespace {

constexpr double kShortening = 0.35;
constexpr int kMostShortenings = 5;

// Levenberg and Marquardt's rule: less damping after a full step that did what the model said, and
// after a shortened one, about enough to have shortened it.
constexpr double kFirstDamping = 4;
constexpr double kDampingFall = 0.4;
constexpr double kDampingRise = 1.5;
constexpr double kLeastDamping = 1e-6;
constexpr double kMostDamping = 1e4;
// Steps that fail under this much damping are not too long: the sampled Hessian is wrong.
constexpr double kDampingOfPoorSample = 10;
// The error may grow this much in a step that counts as true to the model.
constexpr double kSteadyError = 1.05;

// Below this log error, a step changes the plan by less than its sample errs.
constexpr double kSettledLogError = 0.02;

// A guess is near if its log error is below this.
constexpr double kNearLogError = 1.5;

}  // namespace

Newton::Newton(Context& context, SemiDual& objective)
    : context_(context),
      objective_(objective),
      equations_(context, objective),
      damping_(kFirstDamping) {}

bool Newton::isNear(const Iterate& /*here*/) { return logError_ < kNearLogError; }

void Newton::evaluate(Iterate& point, Sampling sampling) {
  objective_.settleParticles(point.x);
  objective_.evaluate(point, sampling);
  isSampled_ = sampling == Sampling::kEntries;
  logError_ = 0;
  for (const Term& term : objective_.terms()) {
    const Values& masses = term.plan->target().masses;
    const auto count = static_cast<double>(masses.size() * objective_.terms().size());
    for (std::size_t i = 0; i < masses.size(); ++i) {
      logError_ += std::abs(logRatio(term.plan->sums().columnSums[i], masses[i])) / count;
    }
  }
}

void Newton::sampleMoreDensely() {
  for (const Term& term : objective_.terms()) term.plan->sampleMoreDensely();
}

bool Newton::step(const Iterate& here, const Safeguard& safeguard, Iterate& next) {
  if (!std::exchange(keepsHessian_, false)) {
    if (!isSampled_) {
      next.x = here.x;
      objective_.evaluate(next, Sampling::kEntries);
    }
    equations_.assemble();
  }
  equations_.solve(damping_, direction_);

  // Between grids a sample costs ten passes, so a settled one serves while steps halve the error.
  const bool savesSamples =
      objective_.terms()[0].plan->pass().isSeparable() && logError_ < kSettledLogError;
  const double errorBefore = logError_;
  const double slope = context_.dot(direction_, here.gradient);
  const double dampingBefore = damping_;
  double length = 1;
  for (int trial = 0; trial < kMostShortenings; ++trial, length *= kShortening) {
    objective_.moveAgainst(here.x, length, direction_, next.x);
    evaluate(next, length == 1 && !savesSamples ? Sampling::kEntries : Sampling::kNone);
    // Most of what a long step gets wrong is each column's own exponential, which Sinkhorn mends.
    if (logError_ > errorBefore / 2 && std::isfinite(next.value)) {
      objective_.balanceColumns(next);
      evaluate(next, Sampling::kEntries);
    }
    // An undamped step on a parabola falls by half its slope.
    const bool wasTrue = length == 1 && (logError_ < kSteadyError * errorBefore ||
                                         here.value - next.value > slope / 2);
    damping_ = std::clamp(dampingBefore * (wasTrue ? kDampingFall : kDampingRise / length),
                          kLeastDamping, kMostDamping);
    if (!safeguard.admits(next)) continue;
    keepsHessian_ = length == 1 && !isSampled_;
    if (!wasTrue && damping_ > kDampingOfPoorSample) sampleMoreDensely();
    return true;
  }
  sampleMoreDensely();
  return false;
}

}  // namespace toland
