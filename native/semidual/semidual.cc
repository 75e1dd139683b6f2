#include "semidual/semidual.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/small_matrix.h"
#include "semidual/particles.h"
#include "semidual/residuals.h"

namespace toland {
namespace {

// A particle whose row is one column sees no curvature, and would jump far past the next columns.
// Without this limit, extrapolating postal codes takes twice the passes.
constexpr double kTrustedBlurs = 0.25;

// What a pass skips stays far below the error that it is to measure.
constexpr double kErrorsPerSlack = 50;
constexpr double kMostSlack = 1e-3;
// J's noise: the rounding of its sums, and the skipped mass, which is seldom a hundredth of its
// bound.
constexpr double kRounding = 1e-13;
constexpr double kNoisePerSlack = 0.01;
// In float32, errors that all rows share do not cancel.
constexpr double kNoisePerSingleError = 1;

// Each block C becomes (I + C)⁻¹.
template <std::size_t Dim>
void invertBlocks(Values& blocks) {
  for (std::size_t at = 0; at < blocks.size(); at += Dim * Dim) {
    SmallMatrix block{};
    for (std::size_t k = 0; k < Dim * Dim; ++k)
      block[k] = blocks[at + k] + (k % (Dim + 1) == 0 ? 1 : 0);
    invertPositive(block.data(), Dim, 1);
    std::copy_n(block.begin(), Dim * Dim, &blocks[at]);
  }
}

}  // namespace

SemiDual::SemiDual(Context& context, const Cloud& anchor, Values& points, std::vector<Term> terms,
                   Settings settings)
    : context_(context),
      anchor_(anchor),
      points_(points),
      terms_(std::move(terms)),
      settings_(std::move(settings)) {
  settings_.box.clamp(points_);
  for (const Term& term : terms_) {
    term.plan->restart(points_, settings_.epsilon);
    // No row's variance is above the squared radius of the columns.
    const double radius = moves() ? radiusOf(term.plan->target()) : 0;
    lipschitz_ += term.weight * radius * radius / settings_.epsilon;
  }
}

Values SemiDual::currentPoint() const {
  Values x = moves() ? points_ : Values();
  for (const Term& term : terms_) x.insert(x.end(), term.potential->begin(), term.potential->end());
  return x;
}

// Far from the solution, more can be skipped.
double SemiDual::slack() const {
  return std::max(settings_.slack, std::min(leastError_ / kErrorsPerSlack, kMostSlack));
}

PassRequest SemiDual::moveTo(const Values& x) {
  std::size_t at = pointValues();
  std::copy_n(x.begin(), at, points_.begin());
  for (const Term& term : terms_) {
    std::copy_n(&x[at], term.potential->size(), term.potential->begin());
    at += term.potential->size();
  }
  PassRequest request;
  request.rows = points_.data();
  request.epsilon = settings_.epsilon;
  request.slack = slack();
  request.allowsSingle = settings_.allowsSingle;
  if (settings_.meansWanted) request.moments = Moments::kMean;
  if (moves()) request.moments = Moments::kCovariance;
  return request;
}

void SemiDual::moveAgainst(const Values& from, double length, const Values& direction,
                           Values& to) const {
  to.resize(from.size());
  for (std::size_t i = 0; i < from.size(); ++i) to[i] = from[i] - length * direction[i];
  for (std::size_t at = 0; at < held_.size(); ++at) {
    to[at] = settings_.box.clamp(to[at], at % anchor_.dim);
  }
}

// The gradient in hᵢ is weight·(aᵢ − cᵢ).
void SemiDual::balanceColumns(Iterate& point) const {
  std::size_t at = pointValues();
  for (const Term& term : terms_) {
    for (const double mass : term.plan->target().masses) {
      point.x[at] += settings_.epsilon * logRatio(mass - point.gradient[at] / term.weight, mass);
      ++at;
    }
  }
}

double SemiDual::plainGain(const Iterate& point) const {
  double gain = 0;
  std::size_t at = 0;
  for (std::size_t j = 0; moves() && j < anchor_.size(); ++j) {
    const double curvature = lipschitz_ * anchor_.masses[j];
    const double length = 1 / curvature;
    for (std::size_t k = 0; k < anchor_.dim; ++k, ++at) {
      const double z = point.x[at];
      const double step = z - settings_.box.clamp(z - length * point.gradient[at], k);
      gain += step * (point.gradient[at] - curvature * step / 2);
    }
  }
  for (const Term& term : terms_) {
    double squares = 0;
    for (const double mass : term.plan->target().masses) {
      const double lack = point.gradient[at++] / term.weight;
      squares += lack * lack / (mass - std::min(lack, 0.0));
    }
    gain += term.weight * settings_.epsilon * squares / 2;
  }
  return gain;
}

void SemiDual::settleParticles(Values& x) {
  if (!moves()) return;
  const PassRequest request = moveTo(x);
  const double passes = toland::settleParticles(context_, anchor_, settings_.time, terms_,
                                                settings_.box, request, points_);
  for (const Term& term : terms_) term.plan->countPasses(passes);
  std::copy(points_.begin(), points_.end(), x.begin());
}

void SemiDual::evaluate(Iterate& point, Sampling sampling) {
  Values& gradient = point.gradient;
  gradient.resize(point.x.size());
  PassRequest request = moveTo(point.x);
  std::size_t at = pointValues();

  point.value = point.noise = 0;
  for (const Term& term : terms_) {
    const Values& masses = term.plan->target().masses;
    const Values& potential = *term.potential;
    request.potential = potential.data();
    term.plan->evaluate(request, sampling, moves() ? settings_.epsilon / term.weight : 0);
    const PassSums& sums = term.plan->sums();
    double dual = 0;
    double magnitude = 1 + settings_.epsilon;
    for (std::size_t i = 0; i < masses.size(); ++i, ++at) {
      gradient[at] = term.weight * (masses[i] - sums.columnSums[i]);
      dual += masses[i] * potential[i];
      magnitude += masses[i] * std::abs(potential[i]);
    }
    dual += innerProduct(anchor_.masses.data(), sums.rowPotential.data(), anchor_.size());
    point.value += term.weight * dual;
    const double missed = kNoisePerSlack * request.slack + kNoisePerSingleError * sums.singleError;
    point.noise += term.weight * (kRounding * magnitude + missed * settings_.epsilon);
  }
  if (moves()) addParticleTerms(point);
  point.residual = std::max(marginalError(), stationarity_);
  const double error = moves() ? std::min(marginalError(), stationarity_) : marginalError();
  leastError_ = leastError_ > 0 ? std::min(leastError_, error) : error;
}

void SemiDual::dropHeld(Values& v) const {
  for (std::size_t at = 0; at < held_.size(); ++at) v[at] = held_[at] ? 0 : v[at];
}

double SemiDual::stationarityNow() {
  writeParticleGradients(points_, anchor_, settings_.time, terms_, settings_.box,
                         particleGradients_);
  return stationarity_ = stationarityOf(particleGradients_, anchor_.masses, settings_.sizes);
}

// ∇_z J = b(z − ty + Σ weightₖ Bₖ).
void SemiDual::addParticleTerms(Iterate& point) {
  stationarityNow();
  double value = 0;
  for (std::size_t j = 0, at = 0; j < anchor_.size(); ++j) {
    const double mass = anchor_.masses[j];
    for (std::size_t k = 0; k < anchor_.dim; ++k, ++at) {
      value += mass * points_[at] * (points_[at] / 2 - settings_.time * anchor_.points[at]);
      point.gradient[at] = mass * particleGradients_[at];
    }
  }
  point.value += value;
  point.noise += kRounding * std::abs(value);
  held_.resize(settings_.box.binds() ? points_.size() : 0);
  for (std::size_t at = 0; at < held_.size(); ++at) {
    held_[at] = settings_.box.holds(points_[at], particleGradients_[at], at % anchor_.dim);
  }
}

double SemiDual::marginalError() const {
  double sum = 0;
  double weights = 0;
  for (const Term& term : terms_) {
    sum += term.weight * term.plan->weightedError();
    weights += term.weight;
  }
  return sum / weights;
}

double SemiDual::iterationsPerFactor() const {
  double factoring = 0;
  double iterating = 0;
  for (const Term& term : terms_) {
    factoring += term.plan->factorNanoseconds();
    iterating += term.plan->iterationNanoseconds();
  }
  return factoring / iterating;
}

// An outlier's share of a row, too small to show in the covariance, grows e-fold when
// z moves by ε/distance. This adds the curvature that stops a step about where that share would
// cancel the row's gradient. It saves a fifth of the passes on heavy tails.
void SemiDual::addOutlierCurvature(const Term& term, std::size_t column) {
  const std::size_t dim = anchor_.dim;
  const double epsilon = settings_.epsilon;
  const Cloud& target = term.plan->target();
  const PassSums& sums = term.plan->sums();
  const double* x = target.point(column);
  const double offset = std::log(target.masses[column]) - (*term.potential)[column] / epsilon;
  for (std::size_t j = 0; j < anchor_.size(); ++j) {
    const double* mean = &sums.means[j * dim];
    const double square = squaredDistance(x, mean, dim) + epsilon;
    const double along = innerProduct(&particleGradients_[j * dim], x, dim) -
                         innerProduct(&particleGradients_[j * dim], mean, dim);
    const double needed = std::abs(along) / square;
    const double logShare =
        offset + (innerProduct(&points_[j * dim], x, dim) - sums.rowPotential[j]) / epsilon;
    const double room = std::max(std::log(needed / term.weight + 1e-300) - logShare, 0.0);
    const double curvature = needed / (epsilon * (1 + room));
    double* block = &inverseBlocks_[j * covarianceSize(dim)];
    for (std::size_t k = 0; k < dim; ++k) {
      if (dim > kMaxFixedDim) block[k] += curvature * (x[k] - mean[k]) * (x[k] - mean[k]);
      for (std::size_t l = 0; dim <= kMaxFixedDim && l < dim; ++l) {
        block[k * dim + l] += curvature * (x[k] - mean[k]) * (x[l] - mean[l]);
      }
    }
  }
}

void SemiDual::linearize() {
  for (const Term& term : terms_) term.plan->linearize();
  if (!moves()) return;
  const std::size_t dim = anchor_.dim;
  const std::size_t size = covarianceSize(dim);
  inverseBlocks_.assign(anchor_.size() * size, 0.0);
  for (const Term& term : terms_) {
    const Values& covariances = term.plan->sums().covariances;
    const double factor = term.weight / settings_.epsilon;
    for (std::size_t at = 0; at < covariances.size(); ++at) {
      inverseBlocks_[at] += factor * covariances[at];
    }
    for (const std::uint32_t column : term.plan->outliers()) addOutlierCurvature(term, column);
  }
  // A held coordinate leaves its block, and resists the shift of precondition().
  shiftCurvatures_.assign(dim, 1.0);
  for (std::size_t at = 0; at < held_.size(); ++at) {
    if (!held_[at]) continue;
    const std::size_t k = at % dim;
    double* block = &inverseBlocks_[at / dim * size];
    shiftCurvatures_[k] += anchor_.masses[at / dim] * block[dim > kMaxFixedDim ? k : k * dim + k];
    for (std::size_t l = 0; dim <= kMaxFixedDim && l < dim; ++l) {
      if (l != k) block[k * dim + l] = block[l * dim + k] = 0;
    }
  }
  for (std::size_t j = 0; j < anchor_.size(); ++j) {
    const double extra =
        std::sqrt(innerProduct(&particleGradients_[j * dim], &particleGradients_[j * dim], dim) /
                  settings_.epsilon) /
        kTrustedBlurs;
    for (std::size_t k = 0; k < dim; ++k)
      inverseBlocks_[j * size + (dim > kMaxFixedDim ? k : k * dim + k)] += extra;
  }
  if (dim > kMaxFixedDim) {
    for (double& entry : inverseBlocks_) entry = 1 / (1 + std::max(entry, 0.0));
    return;
  }
  if (dim == 1) invertBlocks<1>(inverseBlocks_);
  if (dim == 2) invertBlocks<2>(inverseBlocks_);
  if (dim == 3) invertBlocks<3>(inverseBlocks_);
}

// Moving every z by u and every h by ⟨x,u⟩ leaves the plans as they are, so J's curvature that way
// is only 1. The blocks, which can be as stiff as 1/ε, would hardly move along it.
void SemiDual::precondition(Values& v) {
  if (!moves()) {
    preconditionBlocks(v);
    return;
  }
  const std::size_t dim = anchor_.dim;
  shift_.assign(dim, 0.0);
  const auto forEachEntry = [&](auto&& visit) {
    std::size_t at = 0;
    for (std::size_t j = 0; j < anchor_.size(); ++j) {
      for (std::size_t k = 0; k < dim; ++k) visit(v[at++], shift_[k], 1.0);
    }
    for (const Term& term : terms_) {
      const Cloud& target = term.plan->target();
      for (std::size_t i = 0; i < target.size(); ++i, ++at) {
        for (std::size_t k = 0; k < dim; ++k) visit(v[at], shift_[k], target.point(i)[k]);
      }
    }
  };
  dropHeld(v);
  forEachEntry([](double entry, double& shift, double mode) { shift += mode * entry; });
  for (std::size_t k = 0; k < dim; ++k) shift_[k] /= shiftCurvatures_[k];
  preconditionBlocks(v);
  forEachEntry([](double& entry, double shift, double mode) { entry += mode * shift; });
}

void SemiDual::preconditionBlocks(Values& v) {
  const std::size_t dim = anchor_.dim;
  for (std::size_t j = 0; moves() && j < anchor_.size(); ++j) {
    double* z = &v[j * dim];
    const double* block = &inverseBlocks_[j * covarianceSize(dim)];
    const double inverseMass = 1 / anchor_.masses[j];
    if (dim > kMaxFixedDim) {
      for (std::size_t k = 0; k < dim; ++k) z[k] *= block[k] * inverseMass;
      continue;
    }
    std::array<double, kMaxFixedDim> scaled{};
    for (std::size_t k = 0; k < dim; ++k) scaled[k] = z[k] * inverseMass;
    for (std::size_t k = 0; k < dim; ++k) z[k] = innerProduct(block + k * dim, scaled.data(), dim);
  }
  std::size_t at = pointValues();
  for (const Term& term : terms_) {
    term.plan->precondition(&v[at], settings_.epsilon / term.weight);
    at += term.potential->size();
  }
}

}  // namespace toland
