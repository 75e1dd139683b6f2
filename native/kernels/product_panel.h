// A panel above kMaxFixedDim, where the exponents and the means are matrix products. Included once
// per target.
#pragma once

// Asks for some bytes to be brought into the second-level cache.
inline void prefetch(const void* from, std::size_t bytes) {
  constexpr std::size_t kCacheLine = 64;
  for (std::size_t at = 0; at < bytes; at += kCacheLine) {
    __builtin_prefetch(static_cast<const char*>(from) + at, 0, 2);
  }
}

inline const double* tilesIn(const Sweep& sweep, double /*type*/) { return sweep.tiles; }
inline const float* tilesIn(const Sweep& sweep, float /*type*/) { return sweep.singleTiles; }
inline const double* offsetsIn(const Sweep& sweep, double /*type*/) { return sweep.offsets; }
inline const float* offsetsIn(const Sweep& sweep, float /*type*/) { return sweep.singleOffsets; }

// The panel has `Vectors` vectors of rows. With one of float64, it leaves what PanelPass does. With
// two, each load from the columns feeds two multiplications, which about doubles the speed.
template <typename Real, std::size_t Vectors>
class ProductPanel {
 public:
  ProductPanel(const Sweep& sweep, std::size_t first, Panel& panel)
      : sweep_(sweep),
        panel_(panel),
        first_(first),
        count_(sweep.rowCount - first < kRows ? sweep.rowCount - first : kRows),
        tiles_(tilesIn(sweep, Real{})),
        rows_(reinterpret_cast<Real*>(panel.lanes)),
        weights_(reinterpret_cast<Real*>(panel.weights)),
        products_(Vectors == 1 || sweep.products == nullptr
                      ? nullptr
                      : static_cast<Real*>(sweep.products) + first * sweep.tileCount * kTile) {}

  void run() {
    selectAllTiles(sweep_, panel_);
    if (products_ == nullptr || !sweep_.productsKnown) multiply();
    formExponents();
    exponentiate();
    writeLogSums();
    if (sweep_.moments == Moments::kMean) findMoments<kBlock, false>();
    if (sweep_.moments == Moments::kCovariance) findMoments<kBlock / 2, true>();
    if (panel_.columnSums != nullptr) addColumnSums();
  }

 private:
  using Lanes = decltype(load(static_cast<const Real*>(nullptr)));
  static constexpr std::size_t kWidth = sizeof(Vec) / sizeof(Real);
  static constexpr std::size_t kRows = Vectors * kWidth;
  // Sums in flight for each vector of rows. AVX-512 has 32 registers, and AVX2 16.
  static constexpr std::size_t kBlock = kLanes == 8 || Vectors == 1 ? 8 : 4;
  // The weights of this many tiles stay in the first-level cache.
  static constexpr std::size_t kCachedTiles = 16;

  [[nodiscard]] Real* products() const { return products_ == nullptr ? weights_ : products_; }

  // Spare lanes repeat the last row.
  void multiply() {
    const std::size_t dim = sweep_.dim;
    for (std::size_t lane = 0; lane < kRows; ++lane) {
      const double* z = sweep_.rows + (first_ + (lane < count_ ? lane : count_ - 1)) * dim;
      for (std::size_t k = 0; k < dim; ++k) rows_[k * kRows + lane] = static_cast<Real>(z[k]);
    }
    Real* out = products();
    for (std::size_t column = 0; column < sweep_.tileCount * kTile; column += kBlock) {
      const Real* x = tiles_ + column / kTile * dim * kTile + column % kTile;
      Lanes sums[kBlock * Vectors] = {};
      for (std::size_t k = 0; k < dim; ++k) {
#pragma GCC unroll 16
        for (std::size_t at = 0; at < kBlock * Vectors; ++at) {
          sums[at] += load(rows_ + k * kRows + at % Vectors * kWidth) * x[k * kTile + at / Vectors];
        }
      }
#pragma GCC unroll 16
      for (std::size_t at = 0; at < kBlock * Vectors; ++at) {
        store(out + column * kRows + at * kWidth, sums[at]);
      }
    }
  }

  void formExponents() {
    const Real* in = products();
    Real* out = weights_;
    const Real* offsets = offsetsIn(sweep_, Real{});
    const auto scale = static_cast<Real>(sweep_.scale);
    Lanes largest[Vectors];
    for (Lanes& lanes : largest) lanes = -__builtin_huge_valf() - Lanes{};
    [[maybe_unused]] Bits best = {};
    for (std::size_t tile = 0; tile < sweep_.tileCount; ++tile) {
      for (std::size_t v = 0; v < Vectors; ++v) {
        Lanes top = {};
#pragma GCC unroll 8
        for (std::size_t c = 0; c < kTile; ++c) {
          const std::size_t at = (tile * kTile + c) * kRows + v * kWidth;
          const Lanes exponent = scale * load(in + at) + offsets[tile * kTile + c];
          store(out + at, exponent);
          top = c == 0 ? exponent : max(top, exponent);
        }
        if constexpr (Vectors == 1) best = top > largest[v] ? Bits{} + tile : best;
        largest[v] = max(largest[v], top);
      }
    }
    for (std::size_t v = 0; v < Vectors; ++v) largest_[v] = largest[v];
    for (std::size_t lane = 0; Vectors == 1 && lane < kLanes; ++lane) {
      panel_.bestTiles[lane] = static_cast<std::uint32_t>(best[lane]);
    }
  }

  void exponentiate() {
    const std::size_t length = sweep_.tileCount * kTile * kRows;
    // The exponentials leave memory idle, so the next panel's products arrive meanwhile.
    const Real* next =
        products_ != nullptr && sweep_.productsKnown && first_ + kRows < sweep_.rowCount
            ? products_ + length
            : nullptr;
    Real* weights = weights_;
    Lanes largest[Vectors];
    Lanes sums[Vectors] = {};
    Lanes lost[Vectors] = {};  // beside a row's peak, float32 would drop its many small weights
    for (std::size_t v = 0; v < Vectors; ++v) largest[v] = largest_[v];
    for (std::size_t at = 0; at < length; at += kExpBatch * kWidth) {
      if (next != nullptr) prefetch(next + at, kExpBatch * sizeof(Lanes));
      Lanes batch[kExpBatch];
      for (std::size_t b = 0; b < kExpBatch; ++b) {
        batch[b] = load(weights + at + b * kWidth) - largest[b % Vectors];
      }
      exp2(batch);
      Lanes parts[Vectors] = {};
#pragma GCC unroll 8
      for (std::size_t b = 0; b < kExpBatch; ++b) {
        store(weights + at + b * kWidth, batch[b]);
        parts[b % Vectors] += batch[b];
      }
      for (std::size_t v = 0; v < Vectors; ++v) {
        const Lanes before = sums[v];
        sums[v] += parts[v];
        lost[v] += parts[v] - (sums[v] - before);
      }
    }
    for (std::size_t v = 0; v < Vectors; ++v) store(sums_ + v * kWidth, sums[v] + lost[v]);
  }

  void writeLogSums() {
    const double shift = kWidth == kLanes ? 0 : sweep_.offsetShift;
    for (std::size_t lane = 0; lane < count_; ++lane) {
      const double largest = largest_[lane / kWidth][lane % kWidth];
      sweep_.logSums[first_ + lane] = shift + largest + __builtin_log2(sums_[lane]);
    }
    for (std::size_t lane = 0; Vectors == 1 && lane < kLanes; ++lane) {
      panel_.rowSums[lane] = sums_[lane];
    }
  }

  // Means, and with `Squares` variances, `Width` coordinates at a time.
  template <std::size_t Width, bool Squares>
  void findMoments() {
    const std::size_t dim = sweep_.dim;
    Real* firsts = reinterpret_cast<Real*>(panel_.moments);
    Real* seconds = firsts + dim * kRows;
    for (std::size_t at = 0; at < 2 * dim * kRows; at += kWidth) store(firsts + at, Lanes{});
    for (std::size_t tile = 0; tile < sweep_.tileCount; tile += kCachedTiles) {
      const std::size_t end =
          tile + kCachedTiles < sweep_.tileCount ? tile + kCachedTiles : sweep_.tileCount;
      std::size_t k = 0;
      for (; k + Width <= dim; k += Width) addMoments<Width, Squares>(tile, end, k);
      for (; k + 2 <= dim; k += 2) addMoments<2, Squares>(tile, end, k);
      for (; k < dim; ++k) addMoments<1, Squares>(tile, end, k);
    }
    for (std::size_t lane = 0; lane < count_; ++lane) {
      const double inverse = 1.0 / sums_[lane];
      for (std::size_t k = 0, at = (first_ + lane) * dim; k < dim; ++k, ++at) {
        const double mean = inverse * firsts[k * kRows + lane];
        sweep_.means[at] = mean;
        if (Squares) sweep_.covariances[at] = inverse * seconds[k * kRows + lane] - mean * mean;
      }
    }
  }

  template <std::size_t Width, bool Squares>
  void addMoments(std::size_t firstTile, std::size_t endTile, std::size_t from) {
    const std::size_t dim = sweep_.dim;
    Lanes firsts[Width * Vectors] = {};
    Lanes seconds[Width * Vectors] = {};
    for (std::size_t tile = firstTile; tile < endTile; ++tile) {
      const Real* x = tiles_ + (tile * dim + from) * kTile;
      const Real* weights = weights_ + tile * kTile * kRows;
#pragma GCC unroll 1
      for (std::size_t c = 0; c < kTile; ++c) {
#pragma GCC unroll 16
        for (std::size_t at = 0; at < Width * Vectors; ++at) {
          const Lanes coordinate = x[at / Vectors * kTile + c] - Lanes{};
          const Lanes weight = load(weights + c * kRows + at % Vectors * kWidth);
          firsts[at] += weight * coordinate;
          if constexpr (Squares) seconds[at] += weight * (coordinate * coordinate);
        }
      }
    }
    Real* out = reinterpret_cast<Real*>(panel_.moments) + from * kRows;
#pragma GCC unroll 16
    for (std::size_t at = 0; at < Width * Vectors; ++at, out += kWidth) {
      store(out, load(out) + firsts[at]);
      if constexpr (Squares) store(out + dim * kRows, load(out + dim * kRows) + seconds[at]);
    }
  }

  void addColumnSums() {
    Lanes shares[Vectors] = {};  // weight × share = π
    for (std::size_t lane = 0; lane < count_; ++lane) {
      shares[lane / kWidth][lane % kWidth] =
          static_cast<Real>(sweep_.rowMasses[first_ + lane] / sums_[lane]);
    }
    const Real* weights = weights_;
    double* columnSums = panel_.columnSums;
    for (std::size_t column = 0; column < sweep_.tileCount * kTile; column += kLanes) {
      Vec plan[kLanes];
#pragma GCC unroll 8
      for (std::size_t c = 0; c < kLanes; ++c) {
        Lanes sum = shares[0] * load(weights + (column + c) * kRows);
        for (std::size_t v = 1; v < Vectors; ++v) {
          sum += shares[v] * load(weights + (column + c) * kRows + v * kWidth);
        }
        plan[c] = folded(sum);
      }
      store(columnSums + column, load(columnSums + column) + sumEach(plan));
    }
  }

  Lanes largest_[Vectors] = {};
  Real sums_[kRows] = {};
  const Sweep& sweep_;
  Panel& panel_;
  std::size_t first_;
  std::size_t count_;
  const Real* tiles_;
  Real* rows_;      // dim × kRows
  Real* weights_;   // columns × kRows
  Real* products_;  // the same, in the cache; or null
};

inline void sweepBroadPanel(const Sweep& sweep, std::size_t first, Panel& panel) {
  if (sweep.singleTiles != nullptr) {
    ProductPanel<float, 2>(sweep, first, panel).run();
  } else {
    ProductPanel<double, 2>(sweep, first, panel).run();
  }
}
