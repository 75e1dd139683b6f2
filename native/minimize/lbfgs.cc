#include "minimize/lbfgs.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace toland {
namespace {

// The preconditioner does most of the work, and each pair costs two vectors.
constexpr std::size_t kMemory = 8;

// Wolfe's conditions, loose enough that the full step nearly always stands: a trial costs a pass.
constexpr double kSufficientFall = 1e-4;
constexpr double kCurvatureCondition = 0.95;
// On a parabola, J has fallen if the slope has come back by less than itself. This leaves a margin.
constexpr double kMostSlopeBack = 0.9;
// A failed step is cut to its parabola's lowest point, within these shares, since exponentials
// outgrow any parabola. Thirty trials then span every length that float64 can tell apart.
constexpr double kLeastShortening = 0.1;
constexpr double kMostShortening = 0.6;
constexpr double kLengthening = 4;
constexpr std::size_t kMostTrials = 30;

// The graph is factored once iterating has cost this share of factoring: the first time, and again.
constexpr double kFirstFactorPrice = 0.1;
constexpr double kRefactorPrice = 3;
constexpr double kMostIterationsPerFactor = 30;

// Longer vectors take long enough to be worth a look at the stop flag.
constexpr std::size_t kValuesPerCheckpoint = 100000;

}  // namespace

Lbfgs::Lbfgs(Context& context, SemiDual& objective)
    : context_(context),
      objective_(objective),
      x_(objective.currentPoint()),
      factored_(objective.iterationsPerFactor() * kFirstFactorPrice < 1),
      value_(objective.evaluate(x_, gradient_, factored_ ? Sampling::kLinks : Sampling::kNone)),
      secants_(kMemory) {}

bool Lbfgs::minimize(const Tolerances& tolerances, std::size_t patience, Budget& budget) {
  Progress progress(patience);
  Values best;
  double leastExcess = HUGE_VAL;
  for (double sinceFactor = 0;;) {
    const double excess = objective_.excessOver(tolerances);
    if (excess <= 1) return true;
    if (excess < leastExcess || best.empty()) {
      best = x_;
      leastExcess = excess;
    }
    if (progress.hasStalled(excess) || budget.used >= budget.limit) break;
    context_.report(budget.used++, objective_.residual());

    // Rent or buy: factor the graph once iterating has cost about as much.
    const double price = std::min(
        objective_.iterationsPerFactor() * (factored_ ? kRefactorPrice : kFirstFactorPrice),
        kMostIterationsPerFactor);
    const bool sampleLinks = ++sinceFactor >= price;
    if (sampleLinks) sinceFactor = 0;
    factored_ = factored_ || sampleLinks;

    objective_.linearize();
    findDirection();
    if (search(sampleLinks)) continue;
    value_ = objective_.evaluate(x_, gradient_, Sampling::kNone);
    if (stored_ == 0) break;
    stored_ = 0;
  }
  if (best != x_) value_ = objective_.evaluate(x_ = best, gradient_, Sampling::kNone);
  return false;
}

double Lbfgs::decrement() {
  objective_.linearize();
  findDirection();
  return dot(direction_, gradient_);
}

double Lbfgs::dot(const Values& x, const Values& y) const {
  return context_.kernels().dot(x.data(), y.data(), x.size());
}

// direction += factor·x; returns ⟨direction, z⟩.
double Lbfgs::addThenDot(double factor, const Values& x, const Values& z) {
  if (x.size() > kValuesPerCheckpoint) context_.checkpoint();
  return context_.kernels().addThenDot(factor, x.data(), direction_.data(), z.data(), x.size());
}

Lbfgs::Secant& Lbfgs::secant(std::size_t age) {
  return secants_[(newest_ + secants_.size() - age) % secants_.size()];
}

// The two-loop recursion, each update fused with the next inner product.
void Lbfgs::findDirection() {
  direction_ = gradient_;
  double product = stored_ == 0 ? 0 : dot(direction_, secant(0).step);
  for (std::size_t age = 0; age < stored_; ++age) {
    Secant& pair = secant(age);
    pair.alpha = product * pair.inverseCurvature;
    product = addThenDot(-pair.alpha, pair.change, secant(std::min(age + 1, stored_ - 1)).step);
  }
  objective_.precondition(direction_);
  product = stored_ == 0 ? 0 : dot(direction_, secant(stored_ - 1).change);
  for (std::size_t age = stored_; age-- > 0;) {
    const Secant& pair = secant(age);
    product = addThenDot(pair.alpha - product * pair.inverseCurvature, pair.step,
                         secant(age == 0 ? 0 : age - 1).change);
  }
}

// A weak Wolfe search. Where J's change is lost in its noise, the slope decides: J is convex.
bool Lbfgs::search(bool sampleLinks) {
  const double slope = -dot(direction_, gradient_);
  if (!(slope < 0)) return false;
  trial_.resize(x_.size());
  const double noise = objective_.noise();
  double low = 0;
  double high = std::numeric_limits<double>::infinity();
  double length = 1;
  for (std::size_t trial = 0; trial < kMostTrials; ++trial) {
    for (std::size_t i = 0; i < x_.size(); ++i) trial_[i] = x_[i] - length * direction_[i];
    const double value = objective_.evaluate(trial_, trialGradient_,
                                             sampleLinks ? Sampling::kLinks : Sampling::kNone);
    const double slopeThere = -dot(direction_, trialGradient_);
    const double rise = value - value_;
    const bool descends = std::abs(rise) > noise ? rise <= kSufficientFall * length * slope
                                                 : slopeThere <= -kMostSlopeBack * slope;
    if (descends && (slopeThere >= kCurvatureCondition * slope || trial + 1 == kMostTrials)) {
      accept(value);
      return true;
    }
    (descends ? low : high) = length;
    if (std::isinf(high)) {
      length *= kLengthening;
    } else if (low > 0) {
      length = (low + high) / 2;
    } else {
      const double parabola = -slope * length / (2 * (rise - slope * length));
      length *=
          parabola > kLeastShortening ? std::min(parabola, kMostShortening) : kLeastShortening;
    }
  }
  return false;
}

void Lbfgs::accept(double value) {
  newest_ = (newest_ + 1) % secants_.size();
  Secant& pair = secant(0);
  pair.step.resize(x_.size());
  pair.change.resize(x_.size());
  for (std::size_t i = 0; i < x_.size(); ++i) {
    pair.step[i] = trial_[i] - x_[i];
    pair.change[i] = trialGradient_[i] - gradient_[i];
  }
  const double curvature = dot(pair.step, pair.change);
  pair.inverseCurvature = 1 / curvature;
  stored_ = curvature > 1e-300 ? std::min(stored_ + 1, secants_.size()) : 0;
  x_.swap(trial_);
  gradient_.swap(trialGradient_);
  value_ = value;
}

}  // namespace toland
