#pragma once

namespace toland {

// The number high + low, with about 32 digits. src/numeric/double-double.ts is its twin.
struct DoubleDouble {
  double high = 0;
  double low = 0;
};

// Knuth's two-sum keeps what rounding takes from high + y.
inline DoubleDouble operator+(DoubleDouble x, double y) {
  const double sum = x.high + y;
  const double fromY = sum - x.high;
  return {sum, x.low + ((x.high - (sum - fromY)) + (y - fromY))};
}

// x − y, rounded once: two large numbers that nearly agree keep the digits of their difference.
inline double operator-(DoubleDouble x, DoubleDouble y) {
  return (x.high - y.high) + (x.low - y.low);
}

}  // namespace toland
