#include "solvers/stragglers.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "geometry/small_matrix.h"

namespace toland {
namespace {

// A straggler's gap is above both of these. It is watched until it has been calm for a while.
constexpr double kTypicalGaps = 6;
constexpr double kBlurs = 5;
constexpr double kCalmTypicalGaps = 3;
constexpr std::uint32_t kCalmRounds = 8;
constexpr std::size_t kParticlesPerWatched = 32;
constexpr std::size_t kMostProbes = 16;

using Point = std::array<double, kMaxFixedDim>;

// A particle's own part of J at z, over its mass: ½|z|² − t⟨z,y⟩ + Σ weightₖφₖ(z).
struct Sample {
  Point z{};
  double value = 0;
  Point gap{};
  SmallMatrix curvature{};
};

double dot(const Point& x, const Point& y) { return innerProduct(x.data(), y.data(), x.size()); }

Sample quadraticPart(const double* z, const double* y, double time, std::size_t dim) {
  Sample sample;
  for (std::size_t k = 0; k < dim; ++k) {
    sample.z[k] = z[k];
    sample.value += z[k] * (z[k] / 2 - time * y[k]);
    sample.gap[k] = z[k] - time * y[k];
    sample.curvature[k * dim + k] = 1;
  }
  return sample;
}

// φ has the row's mean as its gradient, and its covariance over ε as its curvature.
void addTerm(Sample& sample, const Probe& probe, std::size_t lane, double weight, double epsilon,
             std::size_t dim) {
  sample.value += weight * probe.rowPotential[lane];
  for (std::size_t k = 0; k < dim; ++k) sample.gap[k] += weight * probe.means[lane * dim + k];
  for (std::size_t at = 0; at < dim * dim; ++at) {
    sample.curvature[at] += weight / epsilon * probe.covariances[lane * dim * dim + at];
  }
}

// Newton's method on one particle. It is told the samples that it asks for.
class Search {
 public:
  [[nodiscard]] const Sample& best() const { return best_; }

  [[nodiscard]] Point next() const {
    Point z = best_.z;
    for (std::size_t k = 0; k < z.size(); ++k) z[k] += step_[k];
    return z;
  }

  void start(const Sample& sample, std::size_t dim) {
    best_ = sample;
    SmallMatrix inverse = sample.curvature;
    invertPositive(inverse.data(), dim, 1);
    for (std::size_t k = 0; k < dim; ++k)
      step_[k] = -innerProduct(&inverse[k * dim], sample.gap.data(), dim);
  }

  void see(const Sample& sample, std::size_t dim, double noise) {
    const double rise = sample.value - best_.value;
    const bool descends =
        std::abs(rise) > noise ? rise < 0 : dot(sample.gap, sample.gap) < dot(best_.gap, best_.gap);
    if (descends) {
      start(sample, dim);
      return;
    }
    // The step crossed a ridge, which is about where the tangents at its two ends meet.
    const double slopeThere = dot(sample.gap, step_);
    const double meeting = (slopeThere - rise) / (slopeThere - dot(best_.gap, step_));
    for (double& entry : step_) entry *= meeting > 1e-4 ? std::min(meeting, 0.7) : 0.1;
  }

 private:
  Sample best_;
  Point step_{};
};

}  // namespace

Stragglers::Stragglers(Context& context, const Cloud& anchor, double time,
                       const std::vector<Term>& terms)
    : context_(context), anchor_(anchor), time_(time), terms_(terms) {}

void Stragglers::watch(const Values& gaps, double typical, double epsilon) {
  const std::size_t dim = anchor_.dim;
  if (dim > kMaxFixedDim) return;
  typical_ = typical;
  const double least = std::max(kTypicalGaps * typical, kBlurs * std::sqrt(epsilon));
  const std::size_t most = anchor_.size() / kParticlesPerWatched;
  std::vector<Watched> kept;
  auto known = watched_.begin();
  for (std::uint32_t row = 0; row < anchor_.size(); ++row) {
    const bool isKnown = known != watched_.end() && known->row == row;
    const bool room = kept.size() + static_cast<std::size_t>(watched_.end() - known) < most;
    if ((isKnown || room) &&
        innerProduct(&gaps[row * dim], &gaps[row * dim], dim) > least * least) {
      kept.push_back({row, 0});
    } else if (isKnown && known->calmRounds < kCalmRounds) {
      kept.push_back(*known);
    }
    if (isKnown) ++known;
  }
  watched_ = std::move(kept);
}

void Stragglers::settle(Values& points, PassRequest request) {
  if (watched_.empty()) return;
  for (const Term& term : terms_) {
    request.potential = term.potential->data();
    term.coupling->pass().aim(request);
  }
  const std::size_t groups = (watched_.size() + kMaxLanes - 1) / kMaxLanes;
  context_.parallelFor(groups, 1e4 * static_cast<double>(groups * terms_.size()),
                       [&](std::size_t group, std::size_t worker) {
                         settleGroup(points, request, group * kMaxLanes, worker);
                       });
}

// The particles of a group share the lanes of each probe.
void Stragglers::settleGroup(Values& points, const PassRequest& request, std::size_t first,
                             std::size_t worker) {
  const std::size_t dim = anchor_.dim;
  const std::size_t count = std::min(kMaxLanes, watched_.size() - first);
  Watched* group = &watched_[first];
  std::vector<Probe> probes(terms_.size());
  std::array<double, kMaxLanes * kMaxFixedDim> rows{};
  for (std::size_t lane = 0; lane < count; ++lane) {
    std::copy_n(&points[group[lane].row * dim], dim, &rows[lane * dim]);
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      probes[k].bestTiles[lane] = terms_[k].coupling->pass().bestTileOf(group[lane].row);
    }
    ++group[lane].calmRounds;
  }
  std::array<Search, kMaxLanes> searches{};
  const double noise = 0.1 * (time_ - 1) * request.epsilon * request.slack + 1e-14 * time_;
  bool settled = false;
  for (std::size_t round = 0; round < kMostProbes && !settled; ++round) {
    context_.checkpoint();
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      terms_[k].coupling->pass().probe(rows.data(), count, probes[k], worker);
    }
    settled = true;
    for (std::size_t lane = 0; lane < count; ++lane) {
      Sample sample = quadraticPart(&rows[lane * dim], anchor_.point(group[lane].row), time_, dim);
      for (std::size_t k = 0; k < terms_.size(); ++k) {
        addTerm(sample, probes[k], lane, terms_[k].weight, request.epsilon, dim);
      }
      Search& search = searches[lane];
      if (round == 0) {
        search.start(sample, dim);
      } else {
        search.see(sample, dim, noise);
      }
      const Sample& best = search.best();
      const double gap = std::sqrt(dot(best.gap, best.gap));
      if (gap > kCalmTypicalGaps * typical_) group[lane].calmRounds = 0;
      settled = settled && gap <= typical_;
      std::copy_n(best.z.begin(), dim, &points[group[lane].row * dim]);
      std::copy_n((gap <= typical_ ? best.z : search.next()).begin(), dim, &rows[lane * dim]);
    }
  }
}

}  // namespace toland
