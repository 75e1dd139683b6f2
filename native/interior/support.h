// The unknowns of the interior-point method, and the pairs on which they live.
#pragma once

#include <vector>

#include "interior/weak_transport.h"

namespace toland {

// The constraint sign·(z − level) ≥ 0 on one coordinate of one particle.
struct Bound {
  std::size_t place;  // in Z
  double sign;
  double level;
};

// The problem's data, with the sources' points numbered in one sequence of columns. A group is one
// row of one plan, and has the number jK + k.
struct Layout {
  explicit Layout(const WeakTransport& problem);

  [[nodiscard]] std::size_t groupCount() const { return anchor.size() * planCount; }
  [[nodiscard]] double share(std::size_t group, std::size_t column) const {
    return std::min(anchor.masses[group / planCount], columns.masses[column]);
  }

  const Cloud& anchor;
  double time;
  std::size_t planCount;
  Cloud columns;
  Indices columnStarts;       // of each source, and the total at the end
  Values strengths;           // s, by column
  std::vector<Bound> bounds;  // by ascending place
};

// The pairs on which the plans may carry mass, as edges in the order of their groups.
struct Support {
  Indices groupStarts{0};  // and the total at the end
  Indices columns;

  [[nodiscard]] std::size_t size() const { return columns.size(); }
};

// A point of the method, or a step from one.
struct Variables {
  Values points;     // Z
  Values potential;  // h, on all columns
  Values masses;     // π, by edge; then the multiplier of each bound
  Values slacks;     // σ = φ + h − ⟨z,x⟩, by edge; then the distance to each bound

  void add(double length, const Variables& step);
};

// What a point lacks in each linear condition.
struct Shortfalls {
  Shortfalls(const Layout& layout, const Support& support, const Variables& at);

  Values groups;   // b − Σπ
  Values columns;  // a − Σπ
  Values points;   // b(ty − z) − Σ sπx, plus the multipliers of the bounds
  Values bounds;   // the distance to each bound, less its slack
};

}  // namespace toland
