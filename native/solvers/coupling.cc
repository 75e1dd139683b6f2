#include "solvers/coupling.h"

#include <algorithm>
#include <cmath>

#include "geometry/coarsen.h"
#include "solvers/residuals.h"

namespace toland {
namespace {

constexpr double kFarSpreads = 2;
constexpr std::size_t kMostOutliers = 8;
constexpr double kNodeArea = 0.5;  // in units of ε
constexpr double kTieStrength = 0.15;
constexpr double kTiesFadeBelow = 1e-2;  // near the solution, steps are short and need no ties
// A sample doubles its density up to these limits. An entry takes about 150 bytes in all.
constexpr double kMostDensity = 64;
constexpr std::size_t kRoomForEntries = 100000;
constexpr double kGraphShare = 0.6;
constexpr double kDiagonalShare = 0.7;

}  // namespace

Coupling::Coupling(Context& context, const Values& rowMasses, const Cloud& target)
    : context_(context),
      rowMasses_(rowMasses),
      target_(target),
      pass_(context, rowMasses, target),
      importances_(target.size()) {
  const double far = kFarSpreads * spreadOf(target);
  for (std::size_t i = 0; i < target.size(); ++i) {
    const double square = innerProduct(target.point(i), target.point(i), target.dim);
    importances_[i] = std::clamp(square / (far * far), 1.0, 1e4);
    if (importances_[i] > 3) outliers_.push_back(static_cast<std::uint32_t>(i));
  }
  std::sort(outliers_.begin(), outliers_.end(),
            [&](std::uint32_t p, std::uint32_t q) { return importances_[p] > importances_[q]; });
  outliers_.resize(std::min(outliers_.size(), kMostOutliers));
}

void Coupling::restart(const Values& rows, double epsilon) {
  factor_.clear();
  const double stretch = spreadOf(target_) / spreadOf(rows.data(), rowMasses_, target_.dim);
  blurArea_ = epsilon * std::min(stretch, 1e3);
  columnTies_.clear();
  graph_.nodes = cellsOf(target_, Values(target_.size(), kNodeArea * blurArea_));
  graph_.masses.assign(graph_.nodes.back() + 1, 0.0);
  for (std::size_t i = 0; i < target_.size(); ++i)
    graph_.masses[graph_.nodes[i]] += target_.masses[i];
  nodeMasses_.clear();
  for (const std::uint32_t node : graph_.nodes) nodeMasses_.push_back(graph_.masses[node]);
  ties_ = tiesOf(graph_, target_, blurArea_);
}

const std::vector<Link>& Coupling::columnTies() {
  if (columnTies_.empty()) {
    columnTies_ =
        tiesOf({cellsOf(target_, Values(target_.size(), -1)), target_.masses}, target_, blurArea_);
  }
  return columnTies_;
}

void Coupling::evaluate(PassRequest request, Sampling sampling, double ridge) {
  sampled_ = sampling == Sampling::kLinks;
  const SampleRule rule = sampled_ ? SampleRule{nodeMasses_.data(), false}
                                   : SampleRule{target_.masses.data(), true, ridge, density_};
  request.sample = sampling == Sampling::kNone ? nullptr : &rule;
  const Values& columnSums = pass_.run(request).columnSums;
  marginalError_ = 2 * request.slack + marginalErrorOf(columnSums, target_.masses);
  weightedError_ = 2 * request.slack + marginalErrorOf(columnSums, target_.masses, importances_);
  ++passes_;
}

void Coupling::sampleMoreDensely() {
  if (sums().plan.entries.size() < kRoomForEntries) density_ = std::min(2 * density_, kMostDensity);
}

void Coupling::linearize() {
  const Values& masses = target_.masses;
  const Values& columnSums = sums().columnSums;
  inverseDiagonal_.resize(masses.size());
  for (std::size_t i = 0; i < masses.size(); ++i) {
    inverseDiagonal_[i] = inverseLogMean(masses[i], columnSums[i]);
  }
  if (!sampled_) return;
  const double tieStrength = kTieStrength * std::min(marginalError_ / kTiesFadeBelow, 1.0);
  linkStars(sums().plan, graph_, links_);
  factor_.factor(context_, links_, ties_, tieStrength, graph_.masses.size());
  smooth_.assign(graph_.masses.size(), 0.0);
  for (std::size_t i = 0; i < masses.size(); ++i)
    smooth_[graph_.nodes[i]] += masses[i] - columnSums[i];
  factor_.restrain(smooth_, graph_.masses, marginalError_);
  sampled_ = false;
}

void Coupling::precondition(double* v, double factor) {
  const std::size_t count = target_.size();
  if (factor_.empty()) {
    for (std::size_t i = 0; i < count; ++i) v[i] *= factor * inverseDiagonal_[i];
    return;
  }
  // The sampled graph is right about smooth errors, the diagonal about rough ones.
  smooth_.assign(graph_.masses.size(), 0.0);
  for (std::size_t i = 0; i < count; ++i) smooth_[graph_.nodes[i]] += v[i];
  factor_.solve(smooth_.data());
  for (std::size_t i = 0; i < count; ++i) {
    v[i] = factor *
           (kGraphShare * smooth_[graph_.nodes[i]] + kDiagonalShare * inverseDiagonal_[i] * v[i]);
  }
}

double Coupling::iterationNanoseconds() const {
  const auto points = static_cast<double>(sums().rowPotential.size() + target_.size());
  return 0.25 * sums().pairs + 15 * points;
}

double Coupling::factorNanoseconds() const {
  // In many dimensions the graph mixes fast and the diagonal alone mostly does well, so the factor
  // is priced to be a last resort.
  const double reluctance = target_.dim > kMaxFixedDim ? 60 : 1;
  return reluctance * (0.3 * sums().pairs + 600 * static_cast<double>(graph_.masses.size()));
}

}  // namespace toland
