#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "exact/exact_transport.h"

namespace toland {

// A mass in multiples of 2^-120.
using Units = __int128;

// Two clouds' masses as whole numbers, so that flows are exact and ties are true ties. Every point
// has at least one unit.
//
// Conversions go through two 64-bit halves: those of 128 bits need a runtime that Windows lacks.
struct MassUnits {
  MassUnits(const PreciseCloud& rowCloud, const PreciseCloud& columnCloud)
      : rows(unitsOf(rowCloud)), columns(unitsOf(columnCloud)) {
    // Rounding leaves the totals apart. The heaviest point of the side that falls short makes up.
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

  static std::vector<Units> unitsOf(const PreciseCloud& cloud) {
    std::vector<Units> units(cloud.size());
    for (std::size_t i = 0; i < cloud.size(); ++i) {
      units[i] = std::max(unitsOf(cloud.masses[i]) + unitsOf(cloud.massRemainders[i]), Units{1});
    }
    return units;
  }
};

}  // namespace toland
