#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "geometry/cloud.h"

namespace toland {

// Two lists of masses as whole numbers, so that flows are exact and ties are true ties. Every
// point has at least one unit.
struct MassUnits {
  static constexpr double kPerMass = 0x1p52;  // the JS twin counts the same, in doubles

  MassUnits(const Values& rowMasses, const Values& columnMasses)
      : rows(unitsOf(rowMasses)), columns(unitsOf(columnMasses)) {}

  // Rounding may leave the totals a few units apart. These make up a side that falls short.
  void topUpRows() { topUp(rows, columns); }
  void topUpColumns() { topUp(columns, rows); }

  static double massOf(std::int64_t units) { return static_cast<double>(units) / kPerMass; }

  std::vector<std::int64_t> rows;
  std::vector<std::int64_t> columns;

 private:
  static void topUp(std::vector<std::int64_t>& side, const std::vector<std::int64_t>& other) {
    const std::int64_t lack =
        std::reduce(other.begin(), other.end()) - std::reduce(side.begin(), side.end());
    *std::max_element(side.begin(), side.end()) += std::max<std::int64_t>(lack, 0);
  }

  static std::vector<std::int64_t> unitsOf(const Values& masses) {
    std::vector<std::int64_t> units(masses.size());
    std::transform(masses.begin(), masses.end(), units.begin(), [](double mass) {
      return std::max<std::int64_t>(std::llround(mass * kPerMass), 1);
    });
    return units;
  }
};

}  // namespace toland
