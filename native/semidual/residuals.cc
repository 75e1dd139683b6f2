#include "semidual/residuals.h"

#include <algorithm>
#include <cmath>

namespace toland {
namespace {

// However many points there are, no single one may be off by more than 32 tolerances.
constexpr double kLeastWeightOfWorstPoint = 1.0 / 1024;

}  // namespace

double marginalErrorOf(const Values& columnSums, const Values& masses, const Values& importances) {
  const double average = 1 / static_cast<double>(masses.size());
  double error = 0;
  for (std::size_t i = 0; i < masses.size(); ++i) {
    const double weight =
        std::max(average / masses[i], 1.0) * (importances.empty() ? 1 : importances[i]);
    error += weight * std::abs(columnSums[i] - masses[i]);
  }
  return error;
}

void writeParticleGradients(const Values& points, const Cloud& anchor, double time,
                            const std::vector<Term>& terms, const Box& box,
                            Values& particleGradients) {
  particleGradients.resize(points.size());
  for (std::size_t at = 0; at < points.size(); ++at) {
    particleGradients[at] = points[at] - time * anchor.points[at];
  }
  for (const Term& term : terms) {
    const Values& images = term.plan->sums().means;
    for (std::size_t at = 0; at < points.size(); ++at)
      particleGradients[at] += term.weight * images[at];
  }
  for (std::size_t at = 0; box.binds() && at < points.size(); ++at) {
    if (box.holds(points[at], particleGradients[at], at % anchor.dim)) particleGradients[at] = 0;
  }
}

double stationarityOf(const Values& particleGradients, const Values& masses, const Values& sizes) {
  const std::size_t dim = sizes.size();
  const double average = 1 / static_cast<double>(masses.size());
  Values squares(dim);
  double worst = 0;
  for (std::size_t j = 0; j < masses.size(); ++j) {
    for (std::size_t k = 0; k < dim; ++k) {
      const double gradient = particleGradients[j * dim + k] / sizes[k];
      squares[k] += std::max(masses[j], average) * gradient * gradient;
      worst = std::max(worst, kLeastWeightOfWorstPoint * gradient * gradient);
    }
  }
  for (const double square : squares) worst = square <= worst ? worst : square;  // keeps a NaN
  return std::sqrt(worst);
}

}  // namespace toland
