// Picks entries out of a panel's weights. Included once per target.
#pragma once

// Dim is the dimension if entries count by their leverage, else 0.
template <std::size_t Dim>
void siftPanel(const Sweep& sweep, const Panel& panel, Sieve& sieve) {
  const Vec scales = load(sieve.scales);
  const Vec rowMasses = load(sieve.rowMasses);
  const Vec shares = load(sieve.shares);
  const Vec phases = load(sieve.phases);
  const Vec strides = load(sieve.strides);
  std::size_t counts[kLanes] = {};
  for (std::size_t at = 0; at < panel.visited * kTile; ++at) {
    const std::size_t tile = panel.tiles[at / kTile];
    const auto column = static_cast<std::uint32_t>(tile * kTile + at % kTile);
    if (column >= sieve.columnCount) break;
    Vec importance = splat(1);
    for (std::size_t k = 0; k != Dim; ++k) {
      Vec whitened = -load(sieve.centres[k]);
      for (std::size_t l = 0; l <= k; ++l) {
        whitened +=
            load(sieve.whitening[k][l]) * sweep.tiles[(tile * Dim + l) * kTile + at % kTile];
      }
      importance += whitened * whitened;
    }
    const Vec mass = load(panel.weights + at * kLanes) * scales;
    const Vec certain =
        shares *
        min(rowMasses, splat(sieve.columnMasses == nullptr ? 1 : sieve.columnMasses[column]));
    // Twice the distance from a whole number is uniform on [0, 1].
    Vec whole;
    const Vec bar =
        2 * abs(splitOffWhole(phases + strides * static_cast<double>(column), whole)) * certain;
    const Vec score = mass * importance;
    if (!anyAbove(score, bar)) continue;
    const Vec kept = max(mass, certain / importance);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      sieve.entries[counts[lane] * kLanes + lane] = {column, kept[lane]};
      counts[lane] += score[lane] > bar[lane] ? 1 : 0;
    }
  }
  for (std::size_t lane = 0; lane < kLanes; ++lane) sieve.counts[lane] = counts[lane];
}

inline void sift(const Sweep& sweep, const Panel& panel, Sieve& sieve) {
  const std::size_t dim = sieve.countsLeverage ? sweep.dim : 0;
  if (dim == 0) siftPanel<0>(sweep, panel, sieve);
  if (dim == 1) siftPanel<1>(sweep, panel, sieve);
  if (dim == 2) siftPanel<2>(sweep, panel, sieve);
  if (dim == 3) siftPanel<3>(sweep, panel, sieve);
}
