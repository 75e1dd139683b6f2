#include "minimize/minimizer.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "minimize/lbfgs.h"
#include "newton/newton.h"

namespace toland {
namespace {

// Iterations without the error halving, after which a method's first turn ends. That is about what
// three Newton steps cost.
constexpr double kFirstPatience = 12;
// After this many turns without the error halving, the solve has stalled unless J still falls.
constexpr std::size_t kIdleTurns = 6;
// Of the average mass. A search on J, as in L-BFGS, cannot tell when it throws lighter points off.
constexpr double kLightestVisibleMass = 1e-5;

bool hasInvisiblePoints(const Cloud& cloud) {
  const double lightest = *std::min_element(cloud.masses.begin(), cloud.masses.end());
  return lightest * static_cast<double>(cloud.size()) < kLightestVisibleMass;
}

bool needsNewton(const SemiDual& objective) {
  const std::vector<Term>& terms = objective.terms();
  return (objective.moves() && hasInvisiblePoints(objective.anchor())) ||
         std::any_of(terms.begin(), terms.end(),
                     [](const Term& term) { return hasInvisiblePoints(term.plan->target()); });
}

class Minimizer {
 public:
  Minimizer(Context& context, SemiDual& objective, const Tolerances& tolerances, Budget& budget)
      : context_(context), objective_(objective), tolerances_(tolerances), budget_(budget) {
    here_.x = objective.currentPoint();
  }

  Outcome run(Start start, Method& method) {
    const bool takesTurns = !needsNewton(objective_);
    switchTo(method = takesTurns ? method : Method::kNewton);
    if (start == Start::kGuess && !(excess() <= 1) && !accelerator_->isNear(here_)) {
      return Outcome::kPoorGuess;
    }
    for (;;) {
      const double valueBefore = here_.value;
      takeTurn(patienceOf(method));
      if (excess() <= 1) return Outcome::kSolved;
      if (budget_.used >= budget_.limit) break;
      // A small error can hide a long way: an outlier that has moved creeps after its partner.
      const double fall = valueBefore - here_.value;
      if (start == Start::kGuess && fall > kHeightOfNearGuess * objective_.epsilon()) {
        return Outcome::kPoorGuess;
      }
      if (++idleTurns_ >= kIdleTurns && !(fall > here_.noise)) break;
      if (takesTurns)
        switchTo(method = method == Method::kLbfgs ? Method::kNewton : Method::kLbfgs);
    }
    if (best_ != here_.x) {
      here_.x = best_;
      objective_.evaluate(here_, Sampling::kNone);
    }
    return Outcome::kStopped;
  }

 private:
  void switchTo(Method method) {
    if (method == Method::kNewton) {
      accelerator_ = std::make_unique<Newton>(context_, objective_);
    } else {
      accelerator_ = std::make_unique<Lbfgs>(context_, objective_);
    }
    accelerator_->evaluate(here_);
  }

  // Patience doubles with each round of idle turns, so a slow method gets its chance in the end.
  // In many dimensions Newton's method solves a dense block for each particle, so it waits longer.
  [[nodiscard]] double patienceOf(Method method) const {
    const std::size_t dim = objective_.anchor().dim;
    const bool waits = method == Method::kLbfgs && objective_.moves() && dim > kMaxFixedDim;
    const std::size_t rounds = idleTurns_ / 2;
    return kFirstPatience * static_cast<double>(waits ? dim : 1) *
           std::exp2(static_cast<double>(rounds));
  }

  // How many times over its tolerances the last evaluation is.
  [[nodiscard]] double excess() const {
    return std::max(objective_.marginalError() / tolerances_.marginal,
                    objective_.stationarity() / tolerances_.stationarity);
  }

  void takeTurn(double patience) {
    double mark = HUGE_VAL;
    for (std::size_t idle = 0; !(excess() <= 1); ++idle) {
      noteProgress();
      if (excess() <= mark / 2) {
        mark = excess();
        idle = 0;
      }
      if (static_cast<double>(idle) >= patience || budget_.used >= budget_.limit) return;
      context_.report(budget_.used++, here_.residual);
      if (accelerator_->step(here_, Safeguard(objective_, here_), next_)) {
        std::swap(here_, next_);
      } else {
        objective_.balanceColumns(here_);
        objective_.settleParticles(here_.x);
        accelerator_->evaluate(here_);
      }
    }
  }

  void noteProgress() {
    if (excess() < leastExcess_ || best_.empty()) {
      best_ = here_.x;
      leastExcess_ = excess();
    }
    if (excess() <= halvedExcess_ / 2) {
      halvedExcess_ = excess();
      idleTurns_ = 0;
    }
  }

  Context& context_;
  SemiDual& objective_;
  Tolerances tolerances_;
  Budget& budget_;
  std::unique_ptr<Accelerator> accelerator_;
  Iterate here_;
  Iterate next_;
  Values best_;
  double leastExcess_ = HUGE_VAL;
  double halvedExcess_ = HUGE_VAL;
  std::size_t idleTurns_ = 0;
};

}  // namespace

Outcome minimize(Context& context, SemiDual& objective, const Tolerances& tolerances, Start start,
                 Method& method, Budget& budget) {
  return Minimizer(context, objective, tolerances, budget).run(start, method);
}

}  // namespace toland
