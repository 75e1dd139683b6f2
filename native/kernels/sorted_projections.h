// Points projected onto one direction in each lane, and each lane sorted by a bitonic network,
// which never branches on the data. Included once per target.
#pragma once

inline void order(Vec& low, Vec& high) {
  const Vec least = min(low, high);
  high = max(low, high);
  low = least;
}

inline void orderAt(double* values, std::size_t low, std::size_t high) {
  Vec pair[2] = {load(values + low * kLanes), load(values + high * kLanes)};
  order(pair[0], pair[1]);
  store(values + low * kLanes, pair[0]);
  store(values + high * kLanes, pair[1]);
}

// One stage within a run that is held in registers: i meets i ^ Partner.
template <std::size_t Partner>
inline void orderRun(Vec (&run)[kProjectionRun]) {
#pragma GCC unroll 8
  for (std::size_t i = 0; i < kProjectionRun; ++i) {
    if (i < (i ^ Partner)) order(run[i], run[i ^ Partner]);
  }
}

template <std::size_t... Partners>
inline void orderRuns(double* values, std::size_t count) {
  for (double* at = values; at < values + count * kLanes; at += kProjectionRun * kLanes) {
    Vec run[kProjectionRun];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kProjectionRun; ++i) run[i] = load(at + i * kLanes);
    (orderRun<Partners>(run), ...);
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kProjectionRun; ++i) store(at + i * kLanes, run[i]);
  }
}

// Every exchange moves the lesser value down, so those that reach past the end can be left out.
inline void mergeRuns(double* values, std::size_t count, std::size_t half) {
  for (std::size_t first = 0; first + half < count; first += 2 * half) {
    const std::size_t size = count - first < 2 * half ? count - first : 2 * half;
    double* block = values + first * kLanes;
    for (std::size_t high = half; high < size; ++high) orderAt(block, 2 * half - 1 - high, high);
    for (std::size_t stride = half / 2; stride >= kProjectionRun; stride /= 2) {
      for (std::size_t high = stride; high < size; high = (high + 1) | stride) {
        orderAt(block, high - stride, high);
      }
    }
    orderRuns<4, 2, 1>(block, size);
  }
}

inline void projectInRuns(const double* points, std::size_t count, std::size_t dim,
                          const double* directions, double* projections) {
  std::size_t padded = 0;
  for (; padded < count; padded += kProjectionRun) {
    const double* rows[kProjectionRun];
    for (std::size_t i = 0; i < kProjectionRun; ++i) {
      rows[i] = points + (padded + i < count ? padded + i : 0) * dim;
    }
    Vec sums[kProjectionRun] = {};
    for (std::size_t k = 0; k < dim; ++k) {
      const Vec direction = load(directions + k * kLanes);
#pragma GCC unroll 8
      for (std::size_t i = 0; i < kProjectionRun; ++i) sums[i] += direction * rows[i][k];
    }
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kProjectionRun; ++i) {
      store(projections + (padded + i) * kLanes,
            padded + i < count ? sums[i] : splat(__builtin_huge_val()));
    }
  }
  orderRuns<1, 3, 1, 7, 2, 1>(projections, padded);
}
