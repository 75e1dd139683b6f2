#include "semidual/particles.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "geometry/small_matrix.h"
#include "geometry/spatial_order.h"
#include "semidual/particle_blocks.h"

namespace toland {
namespace {

// Particles searched together. Each probe tries those that are still open.
// A probe expands no more rows at once than it has, so large clouds get large batches.
constexpr std::size_t kLeastBatch = 256;
constexpr std::size_t kMostBatches = 32;
constexpr std::size_t kMostProbes = 40;
// The variance by which the next Newton step would change a row's exponents. Below this the step is
// safe, and is taken without another probe.
constexpr double kSettledVariance = 0.03;
// A step that crossed a ridge is cut to where the tangents at its ends meet, within these shares.
constexpr double kLeastCut = 1e-4;
constexpr double kMostCut = 0.7;
constexpr double kBlindCut = 0.1;

// Damped Newton on a batch of particles. A search holds the best z so far, in `points`, with its
// value, its gradient and the step to try next.
class Searches {
 public:
  Searches(const Cloud& anchor, double time, const std::vector<Term>& terms, const Box& box,
           const PassRequest& request, Values& points, Range range)
      : anchor_(anchor),
        time_(time),
        terms_(terms),
        box_(box),
        epsilon_(request.epsilon),
        noise_(0.1 * (time - 1) * request.epsilon * request.slack + 1e-14 * time),
        dim_(anchor.dim),
        first_(range.first),
        open_(range.count),
        points_(&points[first_ * dim_]),
        values_(open_.size(), HUGE_VAL),
        gradients_(open_.size() * dim_),
        steps_(open_.size() * dim_),
        hints_(open_.size() * terms.size()),
        probes_(terms.size(), Probe(open_.size(), dim_)),
        trials_(open_.size() * dim_),
        trialGradient_(dim_),
        free_(dim_),
        blocks_(dim_) {
    std::iota(open_.begin(), open_.end(), 0U);
    for (std::size_t at = 0; at < hints_.size(); ++at) {
      hints_[at] = terms[at % terms.size()].plan->pass().hintOf(first_ + at / terms.size());
    }
  }

  // Returns how many rows it probed.
  std::size_t run(Context& context, std::size_t worker) {
    std::size_t probed = 0;
    for (std::size_t round = 0; round < kMostProbes && !open_.empty(); ++round) {
      probed += open_.size();
      std::size_t kept = 0;
      probe(open_.data(), open_.size(), worker);
      for (std::size_t trial = 0; trial < open_.size(); ++trial) {
        if (!advance(open_[trial], trial)) open_[kept++] = open_[trial];
        if (dim_ > kMaxFixedDim || trial == 0) context.checkpoint();
      }
      open_.resize(kept);
    }
    return probed;
  }

 private:
  void probe(const std::uint32_t* searches, std::size_t count, std::size_t worker) {
    for (std::size_t trial = 0; trial < count; ++trial) {
      for (std::size_t k = 0, at = searches[trial] * dim_; k < dim_; ++k, ++at) {
        trials_[trial * dim_ + k] = box_.clamp(points_[at] + steps_[at], k);
      }
    }
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      Probe& own = probes_[t];
      for (std::size_t trial = 0; trial < count; ++trial) {
        own.hints.set(trial, hints_[searches[trial] * terms_.size() + t]);
      }
      terms_[t].plan->pass().probe(trials_.data(), count, own, worker);
      for (std::size_t trial = 0; trial < count; ++trial) {
        hints_[searches[trial] * terms_.size() + t] = own.hints.of(trial);
      }
    }
  }

  // Takes in one trial. Returns whether its particle has settled.
  bool advance(std::size_t search, std::size_t trial) {
    const double* z = &trials_[trial * dim_];
    const double* y = anchor_.point(first_ + search);
    double value = 0;
    for (std::size_t k = 0; k < dim_; ++k) {
      value += z[k] * (z[k] / 2 - time_ * y[k]);
      trialGradient_[k] = z[k] - time_ * y[k];
    }
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      value += terms_[t].weight * probes_[t].rowPotential[trial];
      for (std::size_t k = 0; k < dim_; ++k) {
        trialGradient_[k] += terms_[t].weight * probes_[t].means[trial * dim_ + k];
      }
    }
    double* gradient = &gradients_[search * dim_];
    double* step = &steps_[search * dim_];
    const double rise = value - values_[search];
    const double slopeHere = innerProduct(gradient, step, dim_);
    const double slopeThere = innerProduct(trialGradient_.data(), step, dim_);
    // Where the change in value is lost in its noise, the slope decides: the problem is convex.
    if (!(std::abs(rise) > noise_ ? rise < 0 : slopeThere < -slopeHere)) {
      const double meeting = (slopeThere - rise) / (slopeThere - slopeHere);
      const double cut = meeting > kLeastCut ? std::min(meeting, kMostCut) : kBlindCut;
      for (std::size_t k = 0; k < dim_; ++k) step[k] *= cut;
      return false;
    }
    values_[search] = value;
    for (std::size_t k = 0; k < dim_; ++k) {
      points_[search * dim_ + k] = z[k];
      gradient[k] = trialGradient_[k];
      free_[k] = box_.holds(z[k], gradient[k], k) ? 0 : 1;
      step[k] = -free_[k] * gradient[k];
    }
    if (dim_ <= kMaxFixedDim) {
      divideByCovariances(trial, step);
    } else {
      divideByEntries(trial, step);
    }
    const bool isShort =
        -innerProduct(gradient, step, dim_) <= kSettledVariance * (time_ - 1) * epsilon_;
    if (!isShort) return false;
    for (std::size_t k = 0; k < dim_; ++k)
      points_[search * dim_ + k] = box_.clamp(z[k] + step[k], k);
    return true;
  }

  // φ has the row's covariance over ε as its curvature.
  void divideByCovariances(std::size_t trial, double* step) const {
    SmallMatrix curvature{};
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      const double* covariance = &probes_[t].covariances[trial * dim_ * dim_];
      for (std::size_t k = 0, at = 0; k < dim_; ++k) {
        for (std::size_t l = 0; l < dim_; ++l, ++at) {
          curvature[at] += terms_[t].weight / epsilon_ * covariance[at] * free_[k] * free_[l];
        }
      }
    }
    for (std::size_t k = 0; k < dim_; ++k) curvature[k * dim_ + k] += 1;
    invertPositive(curvature.data(), dim_, 1);
    std::array<double, kMaxFixedDim> gradient{};
    std::copy_n(step, dim_, gradient.begin());
    for (std::size_t k = 0; k < dim_; ++k)
      step[k] = innerProduct(&curvature[k * dim_], gradient.data(), dim_);
  }

  // In many dimensions a pass gives no covariance matrix, so the row's entries stand for it.
  void divideByEntries(std::size_t trial, double* step) {
    offsets_.clear();
    stiffnesses_.clear();
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      const SparsePlan& plan = probes_[t].plan;
      const double* mean = &probes_[t].means[trial * dim_];
      for (std::size_t e = plan.start(trial); e < plan.ends[trial]; ++e) {
        const double* x = terms_[t].plan->target().point(plan.entries[e].column);
        for (std::size_t k = 0; k < dim_; ++k) offsets_.push_back(free_[k] * (x[k] - mean[k]));
        stiffnesses_.push_back(terms_[t].weight / epsilon_ * plan.entries[e].mass);
      }
    }
    blocks_.clear();
    blocks_.add(offsets_.data(), stiffnesses_.data(), stiffnesses_.size());
    blocks_.apply(0, offsets_.data(), step);
  }

  const Cloud& anchor_;
  double time_;
  const std::vector<Term>& terms_;
  const Box& box_;
  double epsilon_;
  double noise_;  // of a value: the skipped tiles, and rounding
  std::size_t dim_;
  std::size_t first_;

  // By search.
  Indices open_;
  double* points_;
  Values values_;
  Values gradients_;
  Values steps_;
  std::vector<RowHint> hints_;  // and by term

  std::vector<Probe> probes_;  // by term
  Values trials_;              // by trial
  Values trialGradient_;
  Values free_;  // by coordinate: 0 where the box holds it, else 1
  Values offsets_;
  Values stiffnesses_;
  ParticleBlocks blocks_;
};

}  // namespace

double settleParticles(Context& context, const Cloud& anchor, double time,
                       const std::vector<Term>& terms, const Box& box, PassRequest request,
                       Values& points) {
  box.clamp(points);
  double nanoseconds = 0;
  for (const Term& term : terms) {
    request.potential = term.potential->data();
    term.plan->pass().aim(request);
    nanoseconds += term.plan->iterationNanoseconds();
  }
  const std::size_t size = std::max(
      kLeastBatch, anchor.dim > kMaxFixedDim ? 0 : splitOf(anchor.size()) / kMostBatches * 2);
  std::vector<std::size_t> probed((anchor.size() + size - 1) / size);
  context.parallelFor(probed.size(), nanoseconds, [&](std::size_t batch, std::size_t worker) {
    const Range range{batch * size, std::min(size, anchor.size() - batch * size)};
    probed[batch] = Searches(anchor, time, terms, box, request, points, range).run(context, worker);
  });
  return std::accumulate(probed.begin(), probed.end(), 0.0) / static_cast<double>(anchor.size());
}

}  // namespace toland
