#include "minimize/secants.h"

#include <algorithm>

namespace toland {
namespace {

// Longer vectors take long enough to be worth a look at the stop flag.
constexpr std::size_t kValuesPerCheckpoint = 100000;

}  // namespace

Secants::Secant& Secants::secant(std::size_t age) {
  return ring_[(newest_ + ring_.size() - age) % ring_.size()];
}

void Secants::add(const Iterate& from, const Iterate& to) {
  newest_ = (newest_ + 1) % ring_.size();
  Secant& pair = secant(0);
  pair.step.resize(to.x.size());
  pair.change.resize(to.x.size());
  double curvature = 0;
  for (std::size_t i = 0; i < to.x.size(); ++i) {
    const double step = to.x[i] - from.x[i];
    const double change = to.gradient[i] - from.gradient[i];
    pair.step[i] = step;
    pair.change[i] = change;
    curvature += step * change;
  }
  pair.inverseCurvature = 1 / curvature;
  stored_ = curvature > 1e-300 ? std::min(stored_ + 1, ring_.size()) : 0;
}

// The two-loop recursion, each update fused with the next inner product.
void Secants::solve(Values& v, const Preconditioner& precondition) {
  // v += factor·x; returns ⟨v, z⟩.
  const auto addThenDot = [&](double factor, const std::vector<Rough>& x,
                              const std::vector<Rough>& z) {
    if (x.size() > kValuesPerCheckpoint) context_.checkpoint();
    return context_.kernels().addRoughThenDot(factor, x.data(), v.data(), z.data(), x.size());
  };
  double product = stored_ == 0 ? 0 : addThenDot(0, secant(0).step, secant(0).step);
  for (std::size_t age = 0; age < stored_; ++age) {
    Secant& pair = secant(age);
    pair.alpha = product * pair.inverseCurvature;
    product = addThenDot(-pair.alpha, pair.change, secant(std::min(age + 1, stored_ - 1)).step);
  }
  precondition(v);
  if (stored_ > 0) product = addThenDot(0, secant(stored_ - 1).change, secant(stored_ - 1).change);
  for (std::size_t age = stored_; age-- > 0;) {
    const Secant& pair = secant(age);
    product = addThenDot(pair.alpha - product * pair.inverseCurvature, pair.step,
                         secant(age == 0 ? 0 : age - 1).change);
  }
}

}  // namespace toland
