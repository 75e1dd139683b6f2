#include "minimize/lbfgs.h"

#include <algorithm>
#include <cmath>

namespace toland {
namespace {

// The preconditioner does most of the work, and each pair costs two vectors.
constexpr std::size_t kMemory = 8;

// Wolfe's curvature condition, loose enough that the full step nearly always stands.
constexpr double kCurvatureCondition = 0.95;
// A failed step is cut to its parabola's lowest point, within these shares, since exponentials
// outgrow any parabola.
constexpr double kLeastShortening = 0.1;
constexpr double kMostShortening = 0.6;
constexpr double kLengthening = 4;
constexpr std::size_t kMostTrials = 8;

// The graph is factored once iterating has cost this share of factoring: the first time, and again.
constexpr double kFirstFactorPrice = 0.1;
constexpr double kRefactorPrice = 3;
// However dear that is, a graph is stale after this many iterations.
constexpr double kMostIterationsPerFactor = 30;

// A plan with a larger error is over half a blur from its place.
constexpr double kNearMarginalError = 0.6;

}  // namespace

Lbfgs::Lbfgs(Context& context, SemiDual& objective)
    : context_(context), objective_(objective), secants_(context, kMemory) {}

void Lbfgs::evaluate(Iterate& point) { objective_.evaluate(point, nextSampling()); }

// Rent or buy: factor the graph once iterating has cost about as much.
Sampling Lbfgs::nextSampling() {
  if (objective_.anchor().dim > kMaxFixedDim) return Sampling::kNone;  // there it only misleads
  const double price =
      objective_.iterationsPerFactor() * (isFactored_ ? kRefactorPrice : kFirstFactorPrice);
  if (++sinceFactor_ < std::min(price, kMostIterationsPerFactor)) return Sampling::kNone;
  sinceFactor_ = 0;
  isFactored_ = true;
  return Sampling::kLinks;
}

// gᵀH⁻¹g, Newton's decrement, tells how far J has yet to fall.
bool Lbfgs::isNear(const Iterate& here) {
  if (!(objective_.marginalError() < kNearMarginalError)) return false;
  findDirection(here);
  return context_.dot(direction_, here.gradient) < kHeightOfNearGuess * objective_.epsilon();
}

void Lbfgs::findDirection(const Iterate& here) {
  objective_.linearize();
  direction_ = here.gradient;
  secants_.solve(direction_, [this](Values& v) { objective_.precondition(v); });
  objective_.dropHeld(direction_);
}

bool Lbfgs::step(const Iterate& here, const Safeguard& safeguard, Iterate& next) {
  findDirection(here);
  const Sampling sampling = nextSampling();
  const double slope = context_.dot(direction_, here.gradient);
  double low = 0;
  double high = HUGE_VAL;
  double length = 1;
  // J is convex, so no step falls by more than its length times the slope.
  for (std::size_t trial = 1; trial <= kMostTrials && high * slope > safeguard.demand(); ++trial) {
    objective_.moveAgainst(here.x, length, direction_, next.x);
    objective_.evaluate(next, sampling);
    const double slopeThere = context_.dot(direction_, next.gradient);
    const bool isShort = slopeThere > kCurvatureCondition * slope;
    if (safeguard.admits(next) && (!isShort || trial == kMostTrials)) {
      secants_.add(here, next);
      return true;
    }
    const double fall = safeguard.fallTo(next);
    (slopeThere > 0 && fall > 0 ? low : high) = length;
    if (std::isinf(high)) {
      length *= kLengthening;
    } else if (low > 0) {
      length = (low + high) / 2;
    } else {
      const double parabola = slope * length / (2 * (slope * length - fall));
      length *=
          parabola > kLeastShortening ? std::min(parabola, kMostShortening) : kLeastShortening;
    }
  }
  secants_.clear();
  return false;
}

}  // namespace toland
