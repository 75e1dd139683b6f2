#include "newton/hessian_rows.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace toland {
namespace {

constexpr std::size_t kAnyDim = SIZE_MAX;
// A row's heaviest entries, among which each lighter one finds its nearest. One for each cluster
// that a particle can sit between is enough: four in three dimensions, with some to spare.
constexpr std::size_t kHubs = 6;
// How much of a particle's yield a link counts. The particle's other entries hold the rest.
constexpr double kYieldShare = 0.5;
constexpr std::size_t kRowsPerCheckpoint = 1024;

}  // namespace

HessianRows::HessianRows(const std::vector<Term>& terms, const Values& rescalings, double epsilon,
                         bool moves)
    : terms_(terms),
      rescalings_(rescalings),
      epsilon_(epsilon),
      dim_(moves ? terms[0].plan->target().dim : 0),
      blocks_(dim_) {}

void HessianRows::assemble(Context& context, Range rows, const std::vector<bool>& held) {
  firstRow_ = rows.first;
  const std::size_t end = rows.first + rows.count;
  std::size_t count = 0;
  for (const Term& term : terms_) {
    for (std::size_t row = rows.first; row < end; ++row)
      count += term.plan->sums().plan.row(row).second;
  }
  entries_.resize(count);
  offsets_.resize(count * dim_ + 1);
  starts_.assign(1, 0);
  inverseTotals_.clear();
  blocks_.clear();
  links_.clear();
  links_.reserve(count);
  for (std::size_t row = rows.first; row < end; ++row) {
    const std::size_t first = starts_.back();
    stiffnesses_.clear();
    std::uint32_t firstColumn = 0;
    for (const Term& term : terms_) {
      addGroup(term, row, firstColumn, held);
      firstColumn += static_cast<std::uint32_t>(term.potential->size());
    }
    if (dim_ > 0) blocks_.add(&offsets_[first * dim_], stiffnesses_.data(), stiffnesses_.size());
    if (dim_ > kMaxFixedDim || row % kRowsPerCheckpoint == 0) context.checkpoint();
  }
}

void HessianRows::addGroup(const Term& term, std::size_t row, std::uint32_t firstColumn,
                           const std::vector<bool>& held) {
  const auto [sampled, count] = term.plan->sums().plan.row(row);
  const std::size_t first = starts_.back();
  PlanEntry* entries = entries_.data() + first;
  double total = 0;
  for (std::size_t e = 0; e < count; ++e) {
    const PlanEntry& entry = sampled[e];
    entries[e] = {firstColumn + entry.column, entry.mass * rescalings_[firstColumn + entry.column]};
    total += entries[e].mass;
  }
  starts_.push_back(static_cast<std::uint32_t>(first + count));
  inverseTotals_.push_back(total > 0 ? 1 / total : 0);
  if (count == 0) return;

  // The heaviest entries go first, in order.
  const auto isHeavier = [](const PlanEntry& p, const PlanEntry& q) { return p.mass > q.mass; };
  const std::size_t hubs = std::min(count, dim_ == 0 ? 1 : kHubs);
  for (std::size_t e = 0; e < hubs; ++e) {
    std::swap(entries[e], *std::min_element(entries + e, entries + count, isHeavier));
  }
  if (dim_ == 0) {
    linkToHub(first);
    return;
  }
  const Cloud& target = term.plan->target();
  const double* hub = target.point(entries[0].column - firstColumn);
  double* offsets = &offsets_[first * dim_];
  for (std::size_t k = 0; k < dim_; ++k) {
    double mean = 0;
    for (std::size_t e = 0; e < count; ++e) {
      offsets[e * dim_ + k] = target.point(entries[e].column - firstColumn)[k] - hub[k];
      mean += entries[e].mass * offsets[e * dim_ + k];
    }
    mean *= inverseTotals_.back();
    const bool stays = !held.empty() && held[row * dim_ + k];
    for (std::size_t e = 0; e < count; ++e)
      offsets[e * dim_ + k] = stays ? 0 : offsets[e * dim_ + k] - mean;
  }
  const double stiffness = term.weight / epsilon_ * inverseTotals_.back();
  for (std::size_t e = 0; e < count; ++e) stiffnesses_.push_back(stiffness * entries[e].mass);
  linkToNeighbours(first, term.weight);
}

// A row that stays adds the variance of u under p: a clique, for which a star stands.
void HessianRows::linkToHub(std::size_t first) {
  for (std::size_t e = first + 1; e < starts_.back(); ++e) {
    const double mass = entries_[e].mass;
    links_.push_back(
        {entries_[first].column, entries_[e].column, mass * (1 - mass * inverseTotals_.back())});
  }
}

// A particle between distant columns follows their potentials, and then passes little mass from one
// to the other. So each entry is linked to its nearest hub, in series with that yield.
void HessianRows::linkToNeighbours(std::size_t first, double weight) {
  const std::size_t count = starts_.back() - first;
  const double inverseTotal = inverseTotals_.back();
  const PlanEntry* entries = &entries_[first];
  const double* offsets = &offsets_[first * dim_];
  branches_.assign(kHubs, 0.0);  // the mass of the entries that hang from each hub
  for (std::size_t e = count; e-- > 1;) {
    std::size_t nearest = 0;
    double least = HUGE_VAL;
    for (std::size_t hub = 0; hub < std::min(e, kHubs); ++hub) {
      const double square = squaredDistance(offsets + e * dim_, offsets + hub * dim_, dim_);
      nearest = square < least ? hub : nearest;
      least = std::min(least, square);
    }
    const double branch = entries[e].mass + (e < kHubs ? branches_[e] : 0);
    branches_[nearest] += branch;
    const double link =
        branch * std::max(1 - branch * inverseTotal, entries[0].mass * inverseTotal);
    links_.push_back({entries[nearest].column, entries[e].column,
                      link / (1 + kYieldShare * link * inverseTotal * weight * least / epsilon_)});
  }
}

template <std::size_t Dim>
void HessianRows::moveParticle(std::size_t row, const double* u, const double* particleGradients,
                               double* move) const {
  const std::size_t dim = Dim == kAnyDim ? dim_ : Dim;
  for (std::size_t k = 0; k < dim; ++k)
    move[k] = particleGradients == nullptr ? 0 : -particleGradients[(firstRow_ + row) * dim + k];
  for (std::size_t t = 0, group = row * terms_.size(); t < terms_.size(); ++t, ++group) {
    const double scale = terms_[t].weight * inverseTotals_[group];
    // u can be far larger than its differences, so it is taken relative to the hub.
    for (std::size_t hub = starts_[group], e = hub + 1; e < starts_[group + 1]; ++e) {
      const double pull =
          scale * entries_[e].mass * (u[entries_[e].column] - u[entries_[hub].column]);
      for (std::size_t k = 0; k < dim; ++k) move[k] += pull * offsets_[e * dim + k];
    }
  }
  blocks_.apply(row, &offsets_[starts_[row * terms_.size()] * dim], move);
}

template <std::size_t Dim>
void HessianRows::addLossesIn(const double* u, const double* particleGradients, double* lost,
                              double* moves) const {
  const std::size_t dim = Dim == kAnyDim ? dim_ : Dim;
  const double inverseEpsilon = 1 / epsilon_;
  std::conditional_t<Dim == kAnyDim, Values, std::array<double, kMaxFixedDim>> move{};
  if constexpr (Dim == kAnyDim) move.resize(dim);
  for (std::size_t row = 0, group = 0; group < inverseTotals_.size(); ++row) {
    if constexpr (Dim != 0) {
      moveParticle<Dim>(row, u, particleGradients, move.data());
      if (moves != nullptr) std::copy_n(move.begin(), dim, moves + (firstRow_ + row) * dim);
      for (std::size_t k = 0; k < dim; ++k) move[k] *= inverseEpsilon;
    }
    for (; group < (row + 1) * terms_.size(); ++group) {
      const std::size_t hub = starts_[group];
      const std::size_t end = starts_[group + 1];
      if (end - hub < 2) continue;
      const double reference = u[entries_[hub].column];
      double mean = 0;
      for (std::size_t e = hub + 1; e < end; ++e) {
        mean += entries_[e].mass * (u[entries_[e].column] - reference);
      }
      mean *= inverseTotals_[group];
      for (std::size_t e = hub; e < end; ++e) {
        const double fall = (u[entries_[e].column] - reference) - mean -
                            innerProduct(move.data(), &offsets_[e * dim], dim);
        lost[entries_[e].column] += entries_[e].mass * fall;
      }
    }
  }
}

void HessianRows::addLosses(const Values& u, const double* particleGradients, Values& lost,
                            double* moves) const {
  if (dim_ == 0) addLossesIn<0>(u.data(), particleGradients, lost.data(), moves);
  if (dim_ == 1) addLossesIn<1>(u.data(), particleGradients, lost.data(), moves);
  if (dim_ == 2) addLossesIn<2>(u.data(), particleGradients, lost.data(), moves);
  if (dim_ == 3) addLossesIn<3>(u.data(), particleGradients, lost.data(), moves);
  if (dim_ > 3) addLossesIn<kAnyDim>(u.data(), particleGradients, lost.data(), moves);
}

}  // namespace toland
