// Loops over the rows of a cost matrix. Included once per target. Widths are multiples of
// kDenseStep.
#pragma once

inline double leastLane(Vec value) {
#if TOLAND_LANES == 8
  value = min(value, TOLAND_SHUFFLE(value, value, 4, 5, 6, 7, 0, 1, 2, 3));
  value = min(value, TOLAND_SHUFFLE(value, value, 2, 3, 0, 1, 2, 3, 0, 1));
#elif TOLAND_LANES == 4
  value = min(value, TOLAND_SHUFFLE(value, value, 2, 3, 0, 1));
#endif
  return value[0] < value[1] ? value[0] : value[1];
}

// Differences, and not inner products, so that near points lose no digits.
inline void squaredDistances(const double* const* rows, const double* panel, std::size_t dim,
                             double* const* out) {
  for (std::size_t at = 0; at < kDenseStep; at += 2 * kLanes) {
    Vec sums[kDenseRows][2] = {};
    const double* from = panel + at * dim;
    for (std::size_t k = 0; k < dim; ++k, from += 2 * kLanes) {
      const Vec x[2] = {load(from), load(from + kLanes)};
#pragma GCC unroll 8
      for (std::size_t r = 0; r < 2 * kDenseRows; ++r) {
        const Vec apart = x[r % 2] - rows[r / 2][k];
        sums[r / 2][r % 2] += apart * apart;
      }
    }
#pragma GCC unroll 8
    for (std::size_t r = 0; r < 2 * kDenseRows; ++r) {
      store(out[r / 2] + at + r % 2 * kLanes, sums[r / 2][r % 2]);
    }
  }
}

inline double leastReduced(const double* costs, const double* prices, std::size_t width) {
  Vec least[2] = {splat(__builtin_huge_val()), splat(__builtin_huge_val())};
  for (std::size_t i = 0; i < width; i += 2 * kLanes) {
    least[0] = min(least[0], load(costs + i) - load(prices + i));
    least[1] = min(least[1], load(costs + i + kLanes) - load(prices + i + kLanes));
  }
  return leastLane(min(least[0], least[1]));
}

inline std::size_t findReduced(const double* costs, const double* prices, std::size_t width,
                               double wanted) {
  Vec places;
  for (std::size_t lane = 0; lane < kLanes; ++lane) places[lane] = static_cast<double>(lane);
  Vec found = splat(static_cast<double>(width));
  for (std::size_t i = 0; i < width; i += kLanes, places += kLanes) {
    found = min(found, load(costs + i) - load(prices + i) == wanted ? places : splat(1e18));
  }
  return static_cast<std::size_t>(leastLane(found));
}

inline std::size_t relax(double start, double origin, const double* costs,
                         const Frontier& frontier) {
  const auto [prices, distances, origins, width] = frontier;
  Vec places;
  for (std::size_t lane = 0; lane < kLanes; ++lane) places[lane] = static_cast<double>(lane);
  Vec least = splat(__builtin_huge_val());
  Vec nearest = places;
  for (std::size_t i = 0; i < width; i += kLanes, places += kLanes) {
    const Vec offered = start + (load(costs + i) - load(prices + i));
    const Vec known = load(distances + i);
    const Vec distance = min(offered, known);
    store(origins + i, offered < known ? splat(origin) : load(origins + i));
    store(distances + i, distance);
    nearest = distance < least ? places : nearest;
    least = min(distance, least);
  }
  return static_cast<std::size_t>(leastLane(least == leastLane(least) ? nearest : splat(1e18)));
}

inline void gibbsKernel(const Gibbs& gibbs, const double* costs, const double* prices,
                        double scale) {
  constexpr std::size_t kBatch = kExpBatch * 2 * kLanes;
  constexpr double kLowest = -40;  // products with the scalings must not become subnormal
  std::size_t done = 0;
  for (std::size_t j = 0; j < gibbs.rowCount; ++j, costs += gibbs.width) {
    const double least = leastReduced(costs, prices, gibbs.width);
    float* row = gibbs.kernel + j * gibbs.width;
    for (std::size_t i = 0; i < gibbs.width; i += kLanes) {
      using Half = float __attribute__((vector_size(kLanes * sizeof(float))));
      const Vec exponent = (least - (load(costs + i) - load(prices + i))) * scale;
      const Half rounded = __builtin_convertvector(max(exponent, splat(kLowest)), Half);
      __builtin_memcpy(row + i, &rounded, sizeof rounded);
    }
    const std::size_t written = (j + 1) * gibbs.width;
    for (; j + 1 == gibbs.rowCount ? done < written : done + kBatch <= written; done += kBatch) {
      Single batch[kExpBatch];
      __builtin_memcpy(batch, gibbs.kernel + done, sizeof batch);
      exp2(batch);
      __builtin_memcpy(gibbs.kernel + done, batch, sizeof batch);
    }
  }
}

inline double sinkhornSums(const Gibbs& gibbs, const float* scalings, float* columnSums) {
  const std::size_t width = gibbs.width;
  double partners = 0;
  for (std::size_t j = 0; j < gibbs.rowCount; j += kDenseRows) {
    const float* rows = gibbs.kernel + j * width;
    Single sums[kDenseRows] = {};
    for (std::size_t i = 0; i < width; i += 2 * kLanes) {
      for (std::size_t r = 0; r < kDenseRows; ++r) {
        sums[r] += load(rows + r * width + i) * load(scalings + i);
      }
    }
    Vec folds[kMaxLanes] = {};
    for (std::size_t r = 0; r < kDenseRows; ++r) folds[r] = folded(sums[r]);
    float shares[kMaxLanes];
    for (std::size_t r = 0; r < kDenseRows; r += kLanes) {
      const Vec totals = sumEach(folds + r);
      const Vec masses = load(gibbs.rowMasses + j + r);
      const Vec quotients = masses / (totals + 1e-30);
      for (std::size_t lane = 0; lane < kLanes && lane < kDenseRows; ++lane) {
        shares[r + lane] = static_cast<float>(quotients[lane]);
        partners += masses[lane] * totals[lane];
      }
    }
    for (std::size_t i = 0; i < width; i += 2 * kLanes) {
      Single total = load(columnSums + i);
      for (std::size_t r = 0; r < kDenseRows; ++r) total += load(rows + r * width + i) * shares[r];
      store(columnSums + i, total);
    }
  }
  return partners;
}
