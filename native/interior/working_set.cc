#include "interior/working_set.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "geometry/best_pairs.h"

namespace toland {
namespace {

// How many pairs one pricing offers each row.
constexpr std::size_t kPriced = 6;
// A new edge starts with this share of the central path's mass, since several join a row at once.
constexpr double kFirstMass = 0.2;

}  // namespace

WorkingSet::WorkingSet(Context& context, const WeakTransport& problem, const PrimalDual& start,
                       double barrier)
    : layout(problem), context_(context), problem_(problem), offers_(layout.groupCount()) {
  support.groupStarts.resize(layout.groupCount() + 1);
  at.points = start.points;
  at.masses = at.slacks = Values(layout.bounds.size());
  for (std::size_t k = 0; k < layout.planCount; ++k) {
    at.potential.insert(at.potential.end(), start.potentials[k].begin(), start.potentials[k].end());
    const auto& [rows, columns, masses] = start.plans[k];
    for (std::size_t p = 0; p < rows.size(); ++p) {
      offers_[rows[p] * layout.planCount + k].push_back(
          {layout.columnStarts[k] + columns[p], masses[p]});
    }
  }
  offerBestPairs(at.points);
  grow(barrier);
  startBounds(barrier);
}

// A multiplier starts as the pressure on its bound, and its slack so that the two make about μ.
void WorkingSet::startBounds(double barrier) {
  const Values pressures = Shortfalls(layout, support, at).points;
  std::size_t e = support.size();
  for (const auto& [place, sign, level] : layout.bounds) {
    const double distance = std::max(sign * (at.points[place] - level), 0.0);
    const double pressure = std::max(-sign * pressures[place] / shares[e], 0.0);
    at.slacks[e] = distance + barrier / (std::sqrt(barrier) + pressure);
    at.masses[e] = barrier * shares[e] / at.slacks[e];
    ++e;
  }
}

Certificate WorkingSet::price() {
  PrimalDual point{at.points, {}, std::vector<ListedPlan>(layout.planCount)};
  problem_.box.clamp(point.points);
  for (std::size_t k = 0; k < layout.planCount; ++k) point.potentials.push_back(potentialOf(k));
  for (std::size_t group = 0; group < layout.groupCount(); ++group) {
    const std::size_t k = group % layout.planCount;
    for (std::size_t e = support.groupStarts[group]; e < support.groupStarts[group + 1]; ++e) {
      point.plans[k].add(group / layout.planCount, support.columns[e] - layout.columnStarts[k],
                         at.masses[e]);
    }
  }
  const std::vector<Values> rowPotentials = offerBestPairs(point.points);
  return certify(problem_, std::move(point), rowPotentials);
}

// Returns the c-transforms of h at these points. Only pairs that beat the support are searched.
std::vector<Values> WorkingSet::offerBestPairs(const Values& points) {
  std::vector<Values> transforms(layout.planCount, Values(layout.anchor.size(), -HUGE_VAL));
  for (std::size_t group = 0; group < layout.groupCount(); ++group) {
    double& best = transforms[group % layout.planCount][group / layout.planCount];
    for (std::size_t e = support.groupStarts[group]; e < support.groupStarts[group + 1]; ++e) {
      best = std::max(best, score(points, group, support.columns[e]));
    }
  }
  for (std::size_t k = 0; k < layout.planCount; ++k) {
    const auto [rows, columns, scores] =
        bestPairs(context_, points, problem_.sources[k], potentialOf(k), transforms[k], kPriced);
    for (std::size_t p = 0; p < rows.size(); ++p) {
      const std::size_t group = rows[p] * layout.planCount + k;
      transforms[k][rows[p]] = std::max(transforms[k][rows[p]], scores[p]);
      if (scores[p] > rowPotential(group)) {
        offers_[group].push_back({layout.columnStarts[k] + columns[p], 0});
      }
    }
  }
  return transforms;
}

// A row's φ rises until each of its new edges has a slack of at least the barrier.
void WorkingSet::grow(double barrier) {
  Support grown;
  Values masses;
  Values slacks;
  shares.clear();
  strengths.clear();
  std::vector<std::size_t> lastGroupOf(layout.columns.size(), layout.groupCount());
  for (std::size_t group = 0; group < layout.groupCount(); ++group) {
    const auto add = [&](std::uint32_t column, double mass, double slack) {
      lastGroupOf[column] = group;
      grown.columns.push_back(column);
      masses.push_back(mass);
      slacks.push_back(slack);
      shares.push_back(layout.share(group, column));
      strengths.push_back(layout.strengths[column]);
    };
    const double before = rowPotential(group);
    double after = before;
    for (const Offer& offer : offers_[group]) {
      after = std::max(after, score(at.points, group, offer.column) + barrier);
    }
    for (std::size_t e = support.groupStarts[group]; e < support.groupStarts[group + 1]; ++e) {
      add(support.columns[e], at.masses[e], at.slacks[e] + (after - before));
    }
    for (const auto& [column, mass] : std::exchange(offers_[group], {})) {
      if (lastGroupOf[column] == group) continue;
      const double slack = std::max(after - score(at.points, group, column), barrier);
      add(column, std::max(mass, kFirstMass * barrier * layout.share(group, column) / slack),
          slack);
    }
    if (grown.size() == grown.groupStarts.back()) {
      throw std::invalid_argument("the inner products of the points must be finite");
    }
    grown.groupStarts.push_back(static_cast<std::uint32_t>(grown.size()));
  }
  for (std::size_t c = 0; c < layout.bounds.size(); ++c) {
    masses.push_back(at.masses[support.size() + c]);
    slacks.push_back(at.slacks[support.size() + c]);
    shares.push_back(layout.anchor.masses[layout.bounds[c].place / layout.anchor.dim]);
    strengths.push_back(1);
  }
  support = std::move(grown);
  at.masses = std::move(masses);
  at.slacks = std::move(slacks);
}

double WorkingSet::complementarity(const Variables& point) const {
  double total = 0;
  for (std::size_t e = 0; e < strengths.size(); ++e) {
    total += strengths[e] * point.masses[e] * point.slacks[e];
  }
  return total;
}

Values WorkingSet::potentialOf(std::size_t k) const {
  return {at.potential.begin() + layout.columnStarts[k],
          at.potential.begin() + layout.columnStarts[k + 1]};
}

// ⟨z,x⟩ − h.
double WorkingSet::score(const Values& points, std::size_t group, std::size_t column) const {
  const std::size_t dim = layout.anchor.dim;
  return innerProduct(&points[group / layout.planCount * dim], layout.columns.point(column), dim) -
         at.potential[column];
}

// φ = σ + ⟨z,x⟩ − h on any edge of the group. The one of least slack has the least rounding.
double WorkingSet::rowPotential(std::size_t group) const {
  const auto first = at.slacks.begin() + support.groupStarts[group];
  const auto end = at.slacks.begin() + support.groupStarts[group + 1];
  if (first == end) return -HUGE_VAL;
  const auto least = std::min_element(first, end);
  return *least + score(at.points, group, support.columns[least - at.slacks.begin()]);
}

}  // namespace toland
