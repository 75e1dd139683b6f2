#include "semidual/implicit_plan.h"

#include <algorithm>
#include <cmath>

#include "geometry/coarsen.h"
#include "semidual/residuals.h"

namespace toland {
namespace {

// A column's importance is its squared distance over that of two spreads, from 1 up to a cap that
// keeps rounding out of the error. The few that are most important count as outliers.
constexpr double kFarSpreads = 2;
constexpr double kMostImportance = 1e4;
constexpr double kOutlierImportance = 3;
constexpr std::size_t kMostOutliers = 8;
// Rows narrower than the columns widen the blur on the columns. Collapsed ones would without end.
constexpr double kMostStretch = 1e3;
// In units of ε: columns within 0.7 blurs have nearly the same error, and share a node.
constexpr double kNodeArea = 0.5;
// Of a node's mass. Near the solution, steps are short and need no neighbour links.
constexpr double kNeighbourStrength = 0.15;
constexpr double kNeighboursFadeBelow = 1e-2;
// A sample doubles its density up to these limits. An entry takes about 100 bytes in all.
constexpr double kMostDensity = 64;
constexpr std::size_t kRoomForEntries = 100000;
// The graph and the diagonal overlap on errors of middling width, so neither is taken whole.
constexpr double kGraphShare = 0.6;
constexpr double kDiagonalShare = 0.7;

// Times in nanoseconds. Only their ratios matter.
constexpr double kPassPerPair = 0.25;
constexpr double kPassPerPoint = 15;
constexpr double kSamplePerPair = 0.3;
constexpr double kFactorPerNode = 600;
// Under a blur of a sixth of the spread, the graph mixes fast. The diagonal alone then mostly does
// well, so the factor is priced to be a last resort.
constexpr double kFactorPenalty = 60;
constexpr double kWideBlurArea = 0.03;

}  // namespace

ImplicitPlan::ImplicitPlan(Context& context, const Values& rowMasses, const Cloud& target)
    : rowMasses_(rowMasses),
      target_(target),
      pass_(context, rowMasses, target),
      factor_(context),
      importances_(target.size()) {
  const double far = kFarSpreads * spreadOf(target);
  for (std::size_t i = 0; i < target.size(); ++i) {
    const double square = innerProduct(target.point(i), target.point(i), target.dim);
    importances_[i] = std::clamp(square / (far * far), 1.0, kMostImportance);
    if (importances_[i] > kOutlierImportance) outliers_.push_back(static_cast<std::uint32_t>(i));
  }
  pass_.weighColumns(importances_);
  std::sort(outliers_.begin(), outliers_.end(),
            [&](std::uint32_t p, std::uint32_t q) { return importances_[p] > importances_[q]; });
  outliers_.resize(std::min(outliers_.size(), kMostOutliers));
}

void ImplicitPlan::restart(const Values& rows, double epsilon) {
  factor_.clear();
  const double spread = spreadOf(target_);
  const double stretch = spread / spreadOf(rows.data(), rowMasses_, target_.dim);
  blurArea_ = epsilon * std::min(stretch, kMostStretch);
  mixesFast_ = blurArea_ > kWideBlurArea * spread * spread;
  columnLinks_.clear();
  graph_.nodes = cellsOf(target_, Values(target_.size(), kNodeArea * blurArea_));
  graph_.masses.assign(graph_.nodes.back() + 1, 0.0);
  for (std::size_t i = 0; i < target_.size(); ++i)
    graph_.masses[graph_.nodes[i]] += target_.masses[i];
  nodeMasses_.clear();
  for (const std::uint32_t node : graph_.nodes) nodeMasses_.push_back(graph_.masses[node]);
  neighbourLinks_ = neighbourLinksOf(graph_, target_, blurArea_);
}

const std::vector<Link>& ImplicitPlan::columnLinks() {
  if (columnLinks_.empty()) {
    columnLinks_ = neighbourLinksOf({cellsOf(target_, Values(target_.size(), -1)), target_.masses},
                                    target_, blurArea_);
  }
  return columnLinks_;
}

void ImplicitPlan::evaluate(PassRequest request, Sampling sampling, double ridge) {
  sampled_ = sampling == Sampling::kLinks;
  if (sampling == Sampling::kEntries) factor_.clear();  // Newton's method has its own
  const SampleRule rule = sampled_ ? SampleRule{nodeMasses_.data(), false}
                                   : SampleRule{target_.masses.data(), true, ridge, density_};
  request.sample = sampling == Sampling::kNone ? nullptr : &rule;
  const Values& columnSums = pass_.run(request).columnSums;
  marginalError_ = 2 * request.slack + marginalErrorOf(columnSums, target_.masses);
  weightedError_ = 2 * request.slack + marginalErrorOf(columnSums, target_.masses, importances_);
  ++passes_;
}

void ImplicitPlan::sampleMoreDensely() {
  if (sums().plan.size() < kRoomForEntries) density_ = std::min(2 * density_, kMostDensity);
}

void ImplicitPlan::linearize() {
  const Values& masses = target_.masses;
  const Values& columnSums = sums().columnSums;
  inverseDiagonal_.resize(masses.size());
  for (std::size_t i = 0; i < masses.size(); ++i) {
    inverseDiagonal_[i] = inverseLogMean(masses[i], columnSums[i]);
  }
  if (!sampled_) return;
  factor_.clear();  // for its memory
  const double neighbourStrength =
      kNeighbourStrength * std::min(marginalError_ / kNeighboursFadeBelow, 1.0);
  std::vector<std::vector<Link>> stars(sums().plan.parts.size());
  std::vector<LinkList> lists{{&neighbourLinks_, neighbourStrength}};
  for (std::size_t part = 0; part < stars.size(); ++part) {
    stars[part] = linkStars(sums().plan.parts[part], graph_);
    pass_.dropSample(part);
    lists.push_back({&stars[part], 1});
  }
  factor_.factor(lists, graph_.masses.size(), [&] { stars.clear(); });
  smooth_.assign(graph_.masses.size(), 0.0);
  for (std::size_t i = 0; i < masses.size(); ++i)
    smooth_[graph_.nodes[i]] += masses[i] - columnSums[i];
  factor_.restrain(smooth_, graph_.masses, marginalError_);
  sampled_ = false;
}

void ImplicitPlan::precondition(double* v, double factor) {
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

double ImplicitPlan::iterationNanoseconds() const {
  const auto points = static_cast<double>(sums().rowPotential.size() + target_.size());
  return kPassPerPair * sums().pairs + kPassPerPoint * points;
}

double ImplicitPlan::factorNanoseconds() const {
  const double penalty = mixesFast_ ? kFactorPenalty : 1;
  return penalty * (kSamplePerPair * sums().pairs +
                    kFactorPerNode * static_cast<double>(graph_.masses.size()));
}

}  // namespace toland
