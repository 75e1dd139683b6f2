#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "geometry/cloud.h"

namespace toland {

// A mass in multiples of 2^-120.
using Units = __int128;

// Two clouds' masses as whole numbers, so that flows are exact and ties are true ties. Every point
// has at least one unit.
//
// Conversions go through two 64-bit halves: those of 128 bits need a runtime that Windows lacks.
struct MassUnits {
  // Remainders are what rounding took from the masses, or empty.
  MassUnits(const Values& rowMasses, const Values& rowRemainders, const Values& columnMasses,
            const Values& columnRemainders)
      : rows(unitsOf(rowMasses, rowRemainders)), columns(unitsOf(columnMasses, columnRemainders)) {
    balance();
  }

  // Rounding leaves the totals apart. The heaviest point of the side that falls short makes up.
  void balance() {
    const Units surplus = std::accumulate(rows.begin(), rows.end(), Units{0}) -
                          std::accumulate(columns.begin(), columns.end(), Units{0});
    std::vector<Units>& lighter = surplus > 0 ? columns : rows;
    *std::max_element(lighter.begin(), lighter.end()) += surplus > 0 ? surplus : -surplus;
  }

  static double massOf(Units units) {
    const auto high = static_cast<std::int64_t>(units >> kHalf);
    const auto low = static_cast<std::int64_t>(units - high * kHalfUnits);
    return (static_cast<double>(high) + static_cast<double>(low) * 0x1p-60) * 0x1p-60;
  }

  std::vector<Units> rows;
  std::vector<Units> columns;

 private:
  static constexpr unsigned kHalf = 60;
  static constexpr Units kHalfUnits = Units{1} << kHalf;

  static Units unitsOf(double mass) {
    const double scaled = mass * 0x1p60;
    const auto high = static_cast<std::int64_t>(scaled);
    return high * kHalfUnits +
           static_cast<std::int64_t>((scaled - static_cast<double>(high)) * 0x1p60);
  }

  static std::vector<Units> unitsOf(const Values& masses, const Values& remainders) {
    std::vector<Units> units(masses.size());
    for (std::size_t i = 0; i < masses.size(); ++i) {
      const Units remainder = remainders.empty() ? 0 : unitsOf(remainders[i]);
      units[i] = std::max(unitsOf(masses[i]) + remainder, Units{1});
    }
    return units;
  }
};

}  // namespace toland
