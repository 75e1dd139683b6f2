#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace toland {

using Values = std::vector<double>;
using Indices = std::vector<std::uint32_t>;

// Points with positive masses that sum to 1. Any order is correct; spatialOrder's is fast.
struct Cloud {
  std::size_t dim = 1;
  Values points;  // size × dim
  Values masses;
  bool isGrid = false;  // whether its points are cells of a grid

  [[nodiscard]] std::size_t size() const { return masses.size(); }
  [[nodiscard]] const double* point(std::size_t index) const { return &points[index * dim]; }
};

inline double innerProduct(const double* x, const double* y, std::size_t dim) {
  double sum = 0;
  for (std::size_t k = 0; k < dim; ++k) sum += x[k] * y[k];
  return sum;
}

// y += factor·x.
inline void addScaled(double* y, double factor, const double* x, std::size_t dim) {
  for (std::size_t k = 0; k < dim; ++k) y[k] += factor * x[k];
}

inline double squaredDistance(const double* x, const double* y, std::size_t dim) {
  double sum = 0;
  for (std::size_t k = 0; k < dim; ++k) sum += (x[k] - y[k]) * (x[k] - y[k]);
  return sum;
}

// Σ massᵢ |pointᵢ|², with `points` as row-major coordinates.
inline double secondMoment(const double* points, const Values& masses, std::size_t dim) {
  double sum = 0;
  for (std::size_t i = 0; i < masses.size(); ++i) {
    sum += masses[i] * innerProduct(points + i * dim, points + i * dim, dim);
  }
  return sum;
}

// The largest distance of a point from the origin.
inline double radiusOf(const Cloud& cloud) {
  double largest = 0;
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    largest = std::max(largest, innerProduct(cloud.point(i), cloud.point(i), cloud.dim));
  }
  return std::sqrt(largest);
}

// The RMS distance of a centred cloud's points from their mean; never quite 0.
inline double spreadOf(const double* points, const Values& masses, std::size_t dim) {
  return std::sqrt(secondMoment(points, masses, dim)) + 1e-100;
}
inline double spreadOf(const Cloud& cloud) {
  return spreadOf(cloud.points.data(), cloud.masses, cloud.dim);
}

}  // namespace toland
