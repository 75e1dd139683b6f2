// The fused log-sum-exp pass over one panel: a row in each lane, the columns broadcast one by one.
// Row sums and moments then need no reduction across lanes. Included once per target.
#pragma once

constexpr std::size_t kTileBlock = kTile * kLanes;  // the weights of one tile

template <std::size_t Dim>
class PanelPass {
 public:
  PanelPass(const Sweep& sweep, std::size_t first, Panel& panel)
      : sweep_(sweep),
        panel_(panel),
        first_(first),
        count_(sweep.rowCount - first < kLanes ? sweep.rowCount - first : kLanes) {}

  void run() {
    const Vec masses = loadRows();
    Vec sums;
    // Tiles are chosen against a guess of each log-sum. If one falls short of its guess, the bound
    // does not hold, and the panel is done again without guessing.
    while (!sumRows(sums)) headrooms_ = Vec{};
    if (panel_.columnSums != nullptr) addColumnSums(masses / sums);
    store(panel_.rowSums, sums);
    for (std::size_t lane = 0; lane < count_; ++lane) {
      sweep_.bestTiles[first_ + lane] = panel_.bestTiles[lane];
    }
  }

 private:
  [[nodiscard]] const double* coordinates(std::size_t visit) const {
    return sweep_.tiles + panel_.tiles[visit] * Dim * kTile;
  }

  // Spare lanes repeat the last row, with no mass.
  Vec loadRows() {
    Vec masses = {};
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const std::size_t row = first_ + (lane < count_ ? lane : count_ - 1);
      for (std::size_t k = 0; k < Dim; ++k) {
        panel_.lanes[k * kLanes + lane] = sweep_.scale * sweep_.rows[row * Dim + k];
      }
      if (lane < count_) masses[lane] = sweep_.rowMasses[row];
      if (sweep_.bestTilesKnown) panel_.bestTiles[lane] = sweep_.bestTiles[row];
      headrooms_[lane] = sweep_.headrooms[row];
    }
    headrooms_ = max(headrooms_ - 1.5, Vec{});
    return masses;
  }

  // Returns the log-sums that the choice of tiles relies on.
  Vec chooseTiles() {
    if (panel_.isChosen) return splat(kLowest);
    if (sweep_.levelCount > 0) {
      Vec z[Dim];
      for (std::size_t k = 0; k < Dim; ++k) z[k] = load(panel_.lanes + k * kLanes);
      const Vec guess = largestInBestTiles<Dim>(sweep_, z, panel_) + headrooms_;
      selectTiles<Dim>(sweep_, z, guess, panel_);
      if (panel_.visited > 0) return guess;  // none survive only if the exponents overflowed
    }
    selectAllTiles(sweep_, panel_);
    return splat(kLowest);
  }

  bool sumRows(Vec& sums) {
    const Vec guess = chooseTiles();
    const Vec largest = formExponents();
    if (sweep_.moments == Moments::kCovariance) {
      sums = exponentiate<Moments::kCovariance>(largest);
    } else if (sweep_.moments == Moments::kMean) {
      sums = exponentiate<Moments::kMean>(largest);
    } else {
      sums = exponentiate<Moments::kNone>(largest);
    }
    const Vec headrooms = log2(sums);
    scatter(headrooms, sweep_.headrooms, 1);
    scatter(largest + headrooms, sweep_.logSums, 1);
    return !anyAbove(headrooms_, Vec{}) || !anyAbove(guess, largest + headrooms);
  }

  // Adds a lanes × kTile block of inner products, held in registers, to `block`.
  void addProducts(const double* lanes, const double* x, Vec* block) const {
    for (std::size_t k = 0; k < Dim; ++k) {
      const Vec z = load(lanes + k * kLanes);
#pragma GCC unroll 8
      for (std::size_t c = 0; c < kTile; ++c) block[c] += z * x[k * kTile + c];
    }
  }

  // Writes the exponents, notes each row's best tile and returns each row's largest exponent.
  Vec formExponents() {
    const std::size_t visited = panel_.visited;
    const std::uint32_t* tiles = panel_.tiles;
    const double* offsets = sweep_.offsets;
    const double* columns = sweep_.tiles;
    const double* lanes = panel_.lanes;
    double* weights = panel_.weights;
    Vec largest = splat(kLowest);
    Bits best = {};
    for (std::size_t visit = 0; visit < visited; ++visit) {
      const std::size_t tile = tiles[visit];
      Vec block[kTile];
      for (std::size_t c = 0; c < kTile; ++c) block[c] = splat(offsets[tile * kTile + c]);
      addProducts(lanes, columns + tile * Dim * kTile, block);
      for (std::size_t c = 0; c < kTile; ++c) {
        store(weights + visit * kTileBlock + c * kLanes, block[c]);
      }
      const Vec top = max(max(max(block[0], block[1]), max(block[2], block[3])),
                          max(max(block[4], block[5]), max(block[6], block[7])));
      best = top > largest ? Bits{} + tile : best;
      largest = max(largest, top);
    }
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      panel_.bestTiles[lane] = static_cast<std::uint32_t>(best[lane]);
    }
    return largest;
  }

  // Turns exponents into weights, writes the moments asked for and returns the row sums.
  template <Moments Wanted>
  Vec exponentiate(Vec largest) {
    constexpr std::size_t kMeans = Wanted == Moments::kNone ? 0 : Dim;
    constexpr bool kSquares = Wanted == Moments::kCovariance;
    Vec sums = {};
    Vec firsts[kMaxFixedDim] = {};
    Vec seconds[kMaxFixedDim][kMaxFixedDim] = {};
    const std::size_t visited = panel_.visited;
    double* weights = panel_.weights;
    for (std::size_t visit = 0; visit < visited; ++visit, weights += kTileBlock) {
      const double* x = coordinates(visit);
      Vec batch[kExpBatch];
#pragma GCC unroll 8
      for (std::size_t c = 0; c < kTile; ++c) {
        if (c % kExpBatch == 0) {
          for (std::size_t b = 0; b < kExpBatch; ++b)
            batch[b] = load(weights + (c + b) * kLanes) - largest;
          exp2(batch);
        }
        const Vec weight = batch[c % kExpBatch];
        store(weights + c * kLanes, weight);
        sums += weight;
        for (std::size_t k = 0; k != kMeans; ++k) {
          const Vec moment = weight * x[k * kTile + c];
          firsts[k] += moment;
          for (std::size_t l = 0; kSquares && l <= k; ++l) {
            seconds[k][l] += moment * x[l * kTile + c];
          }
        }
      }
    }
    const Vec inverse = 1 / sums;
    for (std::size_t k = 0; k != kMeans; ++k) {
      firsts[k] *= inverse;
      scatter(firsts[k], sweep_.means + k, Dim);
      for (std::size_t l = 0; kSquares && l <= k; ++l) {
        const Vec covariance = seconds[k][l] * inverse - firsts[k] * firsts[l];
        scatter(covariance, sweep_.covariances + k * Dim + l, Dim * Dim);
        scatter(covariance, sweep_.covariances + l * Dim + k, Dim * Dim);
      }
    }
    return sums;
  }

  // `shares` is each row's mass divided by its sum, so that weight × share = π.
  void addColumnSums(Vec shares) {
    const std::size_t visited = panel_.visited;
    const std::uint32_t* tiles = panel_.tiles;
    const double* weights = panel_.weights;
    double* columnSums = panel_.columnSums;
    for (std::size_t visit = 0; visit < visited; ++visit, weights += kTileBlock) {
      double* sums = columnSums + tiles[visit] * kTile;
      for (std::size_t c = 0; c < kTile; c += kLanes) {
        Vec plan[kLanes];
        for (std::size_t k = 0; k < kLanes; ++k)
          plan[k] = shares * load(weights + (c + k) * kLanes);
        store(sums + c, load(sums + c) + sumEach(plan));
      }
    }
  }

  void scatter(Vec values, double* out, std::size_t stride) const {
    for (std::size_t lane = 0; lane < count_; ++lane) out[(first_ + lane) * stride] = values[lane];
  }

  const Sweep& sweep_;
  Panel& panel_;
  std::size_t first_;
  std::size_t count_;
  Vec headrooms_ = {};
};

inline void sweepPanel(const Sweep& sweep, std::size_t first, Panel& panel) {
  if (sweep.dim == 1) {
    PanelPass<1>(sweep, first, panel).run();
  } else if (sweep.dim == 2) {
    PanelPass<2>(sweep, first, panel).run();
  } else if (sweep.dim == 3) {
    PanelPass<3>(sweep, first, panel).run();
  } else {
    ProductPanel<double, 1>(sweep, first, panel).run();
  }
}
