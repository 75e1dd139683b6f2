#include "interior/support.h"

#include <cmath>

namespace toland {

Layout::Layout(const WeakTransport& problem)
    : anchor(problem.anchor),
      time(problem.time),
      planCount(problem.sources.size()),
      columns{anchor.dim, {}, {}},
      columnStarts{0} {
  for (std::size_t k = 0; k < planCount; ++k) {
    const Cloud& source = problem.sources[k];
    columns.points.insert(columns.points.end(), source.points.begin(), source.points.end());
    columns.masses.insert(columns.masses.end(), source.masses.begin(), source.masses.end());
    strengths.resize(columns.size(), problem.strength(k));
    columnStarts.push_back(static_cast<std::uint32_t>(columns.size()));
  }
  for (std::size_t at = 0; problem.box.binds() && at < anchor.points.size(); ++at) {
    const std::size_t k = at % anchor.dim;
    for (const Bound& bound :
         {Bound{at, 1, problem.box.lower[k]}, {at, -1, problem.box.upper[k]}}) {
      if (std::isfinite(bound.level)) bounds.push_back(bound);
    }
  }
}

void Variables::add(double length, const Variables& step) {
  for (const auto part :
       {&Variables::points, &Variables::potential, &Variables::masses, &Variables::slacks}) {
    for (std::size_t at = 0; at < (this->*part).size(); ++at) {
      (this->*part)[at] += length * (step.*part)[at];
    }
  }
}

Shortfalls::Shortfalls(const Layout& layout, const Support& support, const Variables& at)
    : groups(layout.groupCount()), columns(layout.columns.masses), points(at.points.size()) {
  const Cloud& anchor = layout.anchor;
  const std::size_t dim = anchor.dim;
  for (std::size_t c = 0; c < points.size(); ++c) {
    points[c] = anchor.masses[c / dim] * (layout.time * anchor.points[c] - at.points[c]);
  }
  for (std::size_t group = 0; group < groups.size(); ++group) {
    const std::size_t j = group / layout.planCount;
    groups[group] = anchor.masses[j];
    for (std::size_t e = support.groupStarts[group]; e < support.groupStarts[group + 1]; ++e) {
      const std::size_t i = support.columns[e];
      groups[group] -= at.masses[e];
      columns[i] -= at.masses[e];
      addScaled(&points[j * dim], -layout.strengths[i] * at.masses[e], layout.columns.point(i),
                dim);
    }
  }
  std::size_t e = support.size();
  for (const auto& [place, sign, level] : layout.bounds) {
    points[place] += sign * at.masses[e];
    bounds.push_back(sign * (at.points[place] - level) - at.slacks[e++]);
  }
}

}  // namespace toland
