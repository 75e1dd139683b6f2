#include "minimize/safeguard.h"

#include <algorithm>
#include <cmath>

namespace toland {
namespace {

// Of the plain update's gain. A quasi-Newton step that gains little still teaches the next ones.
constexpr double kDemandedShare = 0.1;

}  // namespace

Safeguard::Safeguard(const SemiDual& objective, const Iterate& here)
    : here_(here), demand_(kDemandedShare * objective.plainGain(here)) {}

bool Safeguard::isLostInNoise(const Iterate& next) const {
  return std::abs(here_.value - next.value) <= std::max(here_.noise, next.noise);
}

double Safeguard::fallTo(const Iterate& next) const {
  if (!isLostInNoise(next)) return here_.value - next.value;
  double fall = 0;
  for (std::size_t i = 0; i < next.x.size(); ++i) {
    fall += (here_.gradient[i] + next.gradient[i]) * (here_.x[i] - next.x[i]);
  }
  return fall / 2;
}

bool Safeguard::admits(const Iterate& next) const {
  return (isLostInNoise(next) && next.residual < here_.residual) || fallTo(next) >= demand_;
}

}  // namespace toland
