#include "interior/interior_point.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "interior/newton_system.h"
#include "interior/working_set.h"

namespace toland {
namespace {

// How much of the way to the boundary a step goes.
constexpr double kReach = 0.99;
// Where a sparse support leaves h free, the barrier would push it to infinity. Damping holds each
// step to about this many first barriers, and fades with μ.
constexpr double kRadius = 300;
// μ goes no lower than leaves this share of the wanted gap. Less would only add rounding.
constexpr double kLeastShareOfGap = 0.125;
// Above this gap, a step's rounding is far below what the next step mends.
constexpr double kRefinedGap = 1e-6;
// Iterations since the gap last halved, before giving up. Those that add to the support do not
// count: where particles have collapsed in many dimensions, finding it can take a hundred.
constexpr std::size_t kPatience = 30;

double longestStep(const Variables& at, const Variables& step) {
  double steepest = 0;
  for (std::size_t e = 0; e < at.masses.size(); ++e) {
    steepest = std::max({steepest, -step.masses[e] / at.masses[e], -step.slacks[e] / at.slacks[e]});
  }
  return 1 / steepest;
}

Variables moved(Variables from, double length, const Variables& step) {
  from.add(length, step);
  return from;
}

// The next point, unless rounding has spoilt the step. `weight` is Σ sw, so that μ = Σ sπσ /
// weight.
std::optional<Variables> advance(Context& context, const WorkingSet& set, double weight,
                                 const InteriorPointRequest& request) {
  const Variables& at = set.at;
  const double now = set.complementarity(at);
  const double damping = now / weight / std::pow(kRadius * request.barrier, 2);
  const NewtonSystem newton(context, set.layout, set.support, at, damping, request.mostBytes);
  const Shortfalls shortfalls(set.layout, set.support, at);

  // The predictor aims at μ = 0. How far it gets sets the corrector's aim.
  Values wanted = at.masses;
  for (double& mass : wanted) mass = -mass;
  const Variables predicted = newton.step(shortfalls, wanted);
  const double then =
      set.complementarity(moved(at, std::min(1.0, longestStep(at, predicted)), predicted));
  const double aim =
      std::max(std::pow(std::min(then / now, 1.0), 3) * now, kLeastShareOfGap * request.wantedGap);
  for (std::size_t e = 0; e < wanted.size(); ++e) {
    wanted[e] +=
        (aim / weight * set.shares[e] - predicted.masses[e] * predicted.slacks[e]) / at.slacks[e];
  }
  Variables step = newton.step(shortfalls, wanted);

  // The equations grow ill-conditioned as μ falls, so late solutions are refined once.
  if (now < kRefinedGap) {
    const Shortfalls left(set.layout, set.support, moved(at, 1, step));
    step.add(1, newton.step(left, Values(wanted.size())));
  }
  if (!std::isfinite(context.dot(step.masses, step.slacks))) return {};
  return moved(at, std::min(1.0, kReach * longestStep(at, step)), step);
}

}  // namespace

InteriorPointResult solveByInteriorPoint(Context& context, const InteriorPointRequest& request) {
  WorkingSet set(context, request.problem, request.start, request.barrier);
  InteriorPointResult result{set.price()};
  const auto weight = [&] { return context.dot(set.shares, set.strengths); };
  double mark = HUGE_VAL;
  for (std::size_t idle = 0; idle < kPatience && result.best.gap > request.wantedGap &&
                             result.iterations < request.maxIterations;) {
    context.report(result.iterations++, std::sqrt(2 * result.best.gap));
    std::optional<Variables> next = advance(context, set, weight(), request);
    if (!next) break;
    set.at = std::move(*next);
    Certificate proof = set.price();
    const std::size_t edges = set.support.size();
    set.grow(set.complementarity(set.at) / weight());
    if (proof.gap < mark / 2) {
      idle = 0;
      mark = proof.gap;
    } else if (set.support.size() == edges) {
      ++idle;
    }
    if (proof.gap < result.best.gap) result.best = std::move(proof);
  }
  return result;
}

}  // namespace toland
