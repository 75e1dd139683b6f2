// The inner loops of pass/expansion.h. Each lane holds a point, and points come in batches.
// Included once per target.
#pragma once

using Batch = Vec[kExpBatch];
constexpr std::size_t kBatchPoints = kExpBatch * kLanes;

// One function of a coordinate for each node of its axis, on a batch.
using Factors = Batch[kMostNodes];
using Derivatives = Factors[3];
static_assert(kMaxFixedDim * sizeof(Derivatives) == kCellTables * sizeof(Vec));

// Sums over the products of one factor from each axis. Axes that the cloud lacks come first, and
// have the one factor 1.
class TensorProduct {
 public:
  TensorProduct(const Sweep& sweep, const Cell& cell) : missing_(kMaxFixedDim - sweep.dim) {
    for (Vec& one : ones_) one = splat(1);
    for (std::size_t k = 0; k < sweep.dim; ++k) counts_[missing_ + k] = cell.nodeCounts[k];
  }

  void use(std::size_t axis, const Factors& factors) { factors_[missing_ + axis] = factors; }
  [[nodiscard]] std::size_t size() const { return counts_[0] * counts_[1] * counts_[2]; }

  // Adds weight × product to a vector in `sums` for each product.
  void spread(const Batch& weights, double* sums) const {
    const Batch* inner = factors_[2];
    const std::size_t innerCount = counts_[2];
    for (std::size_t a = 0; a < counts_[0]; ++a) {
      for (std::size_t b = 0; b < counts_[1]; ++b) {
        Batch outer;
        for (std::size_t v = 0; v < kExpBatch; ++v) {
          outer[v] = weights[v] * factors_[0][a][v] * factors_[1][b][v];
        }
        for (std::size_t c = 0; c < innerCount; c += 2, sums += 2 * kLanes) {
          Vec pair[2] = {load(sums), load(sums + kLanes)};
#pragma GCC unroll 16
          for (std::size_t at = 0; at < 2 * kExpBatch; ++at) {
            pair[at % 2] += outer[at / 2] * inner[c + at % 2][at / 2];
          }
          store(sums, pair[0]);
          store(sums + kLanes, pair[1]);
        }
      }
    }
  }

  // Σ coefficient × product.
  void gather(const double* coefficients, Batch& out) const {
    const Batch* inner = factors_[2];
    const std::size_t innerCount = counts_[2];
    Batch total = {};
    for (std::size_t a = 0; a < counts_[0]; ++a) {
      for (std::size_t b = 0; b < counts_[1]; ++b) {
        Batch sum = {};
        for (std::size_t c = 0; c < innerCount; ++c, ++coefficients) {
#pragma GCC unroll 8
          for (std::size_t v = 0; v < kExpBatch; ++v) sum[v] += *coefficients * inner[c][v];
        }
#pragma GCC unroll 8
        for (std::size_t v = 0; v < kExpBatch; ++v) {
          total[v] += sum[v] * factors_[0][a][v] * factors_[1][b][v];
        }
      }
    }
    for (std::size_t v = 0; v < kExpBatch; ++v) out[v] = total[v];
  }

  void clear(double* sums) const {
    for (std::size_t at = 0; at < size(); ++at) store(sums + at * kLanes, Vec{});
  }
  void addLanes(const double* sums, double* out) const {
    for (std::size_t at = 0; at < size(); ++at) out[at] = sumLanes(load(sums + at * kLanes));
  }

 private:
  Batch ones_ = {};
  std::size_t missing_;
  std::size_t counts_[kMaxFixedDim] = {1, 1, 1};
  const Batch* factors_[kMaxFixedDim] = {&ones_, &ones_, &ones_};
};

// A batch of a cell's columns. On the cell, with z = centre + half·u, a column's share of a row is
// 2^(exponent + Σₖ swingₖ uₖ) over the row's sum.
struct ColumnBatch {
  ColumnBatch(const Sweep& sweep, const Cell& cell, std::size_t first) {
    for (std::size_t v = 0; v < kExpBatch; ++v) {
      const std::size_t at = first + v * kLanes;
      count += at < cell.tileCount * kTile ? 1 : 0;
      const std::size_t tile = cell.tiles[v < count ? at / kTile : 0];
      columns[v] = tile * kTile + at % kTile;
      exponents[v] = v < count ? load(sweep.offsets + columns[v]) - cell.logSum : splat(kLowest);
      for (std::size_t k = 0; k < sweep.dim; ++k) {
        const Vec x = load(sweep.tiles + (tile * sweep.dim + k) * kTile + at % kTile);
        exponents[v] += sweep.scale * cell.centre[k] * x;
        swings[k][v] = sweep.scale * cell.half[k] * (x - cell.mean[k]);
      }
    }
  }

  // 2^(swing × node). A swing beyond the last bin counts as all error, so it may be cut short.
  void writeFactors(const Cell& cell, std::size_t axis, Factors& factors) const {
    constexpr double kMostSwing = 100;
    const std::size_t nodeCount = cell.nodeCounts[axis];
    Batch cut;
    for (std::size_t v = 0; v < kExpBatch; ++v) {
      cut[v] = min(max(swings[axis][v], splat(-kMostSwing)), splat(kMostSwing));
    }
    for (std::size_t a = 0; a < nodeCount / 2; ++a) {
      Batch powers;
      for (std::size_t v = 0; v < kExpBatch; ++v) powers[v] = cell.nodes[axis][a] * cut[v];
      exp2(powers);
      for (std::size_t v = 0; v < kExpBatch; ++v) {
        factors[a][v] = powers[v];
        factors[nodeCount - 1 - a][v] = 1 / powers[v];
      }
    }
  }

  Batch exponents = {};
  Batch swings[kMaxFixedDim] = {};
  std::size_t columns[kExpBatch] = {};  // of each vector's first lane
  std::size_t count = 0;                // the vectors that are not padding
};

inline void surveyCell(const Sweep& sweep, const Cell& cell, const double* lifts, Swings& swings) {
  constexpr double kBinsPerDoubling = kLn2 / kSwingPerBin;
  constexpr double kMostExponent = 500;
  // Neighbours fall in one bin, and would wait for each other's additions.
  double byLane[kMaxFixedDim][kSwingBins][kLanes] = {};
  for (std::size_t first = 0; first < cell.tileCount * kTile; first += kBatchPoints) {
    ColumnBatch batch(sweep, cell, first);
    Batch& peaks = batch.exponents;
    for (std::size_t v = 0; v < kExpBatch; ++v) {
      for (std::size_t k = 0; k < sweep.dim; ++k) peaks[v] += abs(batch.swings[k][v]);
      peaks[v] = min(peaks[v] + load(lifts + batch.columns[v]), splat(kMostExponent));
    }
    exp2(peaks);
    for (std::size_t v = 0; v < batch.count; ++v) {
      for (std::size_t k = 0; k < sweep.dim; ++k) {
        const Vec bins = min(kBinsPerDoubling * abs(batch.swings[k][v]), splat(kSwingBins - 1));
        for (std::size_t lane = 0; lane < kLanes; ++lane) {
          byLane[k][static_cast<int>(bins[lane])][lane] += peaks[v][lane];
        }
      }
    }
  }
  for (std::size_t k = 0; k < sweep.dim; ++k) {
    for (std::size_t bin = 0; bin < kSwingBins; ++bin) {
      swings[k][bin] += sumLanes(load(byLane[k][bin]));
    }
  }
}

// Calls visit(batch) for the cell's columns, with weights for exponents and `product` set up.
template <typename Visit>
void forEachColumnBatch(const Sweep& sweep, const Cell& cell, TensorProduct& product, Visit visit) {
  auto* factors = reinterpret_cast<Factors*>(cell.tables);
  for (std::size_t first = 0; first < cell.tileCount * kTile; first += kBatchPoints) {
    ColumnBatch batch(sweep, cell, first);
    exp2(batch.exponents);
    for (std::size_t k = 0; k < sweep.dim; ++k) {
      batch.writeFactors(cell, k, factors[k]);
      product.use(k, factors[k]);
    }
    visit(batch);
  }
}

inline void sumAtNodes(const Sweep& sweep, const Cell& cell, double* sums) {
  TensorProduct product(sweep, cell);
  product.clear(cell.scratch);
  forEachColumnBatch(sweep, cell, product, [&](const ColumnBatch& batch) {
    product.spread(batch.exponents, cell.scratch);
  });
  product.addLanes(cell.scratch, sums);
}

inline void addNodesToColumns(const Sweep& sweep, const Cell& cell, const double* shares,
                              double* columnSums) {
  TensorProduct product(sweep, cell);
  forEachColumnBatch(sweep, cell, product, [&](const ColumnBatch& batch) {
    Batch sums;
    product.gather(shares, sums);
    for (std::size_t v = 0; v < batch.count; ++v) {
      // The true sum is positive, so 0 is nearer to it than any negative estimate.
      double* out = columnSums + batch.columns[v];
      store(out, load(out) + max(batch.exponents[v] * sums[v], Vec{}));
    }
  });
}

// A batch of a cell's rows. Their means and covariances are the derivatives of their log-sums.
class RowBatch {
 public:
  RowBatch(const Sweep& sweep, const Cell& cell, TensorProduct& product)
      : polynomials_(reinterpret_cast<Derivatives*>(cell.tables)),
        sweep_(sweep),
        cell_(cell),
        product_(product) {}

  void run(std::size_t first, const double* coefficients, bool spreads) {
    const std::size_t dim = sweep_.dim;
    const auto order = static_cast<std::size_t>(sweep_.moments);
    first_ = first;
    count_ = cell_.first + cell_.count - first;
    count_ = count_ < kBatchPoints ? count_ : kBatchPoints;
    Batch logSums;
    for (Vec& logSum : logSums) logSum = splat(cell_.logSum);
    for (std::size_t k = 0; k < dim; ++k) {
      Batch u;
      gatherRows(sweep_.rows + k, dim, cell_.centre[k], u);
      for (std::size_t v = 0; v < kExpBatch; ++v) {
        u[v] -= cell_.centre[k];
        logSums[v] += sweep_.scale * cell_.mean[k] * u[v];
        u[v] *= 1 / cell_.half[k];
      }
      for (std::size_t derivative = 0; derivative <= order; ++derivative) {
        writePolynomials(k, derivative, u);
      }
      product_.use(k, polynomials_[k][0]);
    }
    product_.gather(coefficients, inverseSums_);
    for (std::size_t v = 0; v < kExpBatch; ++v) {
      logSums[v] += log2(inverseSums_[v]);
      inverseSums_[v] = 1 / inverseSums_[v];
    }
    scatter(logSums, sweep_.logSums, 1);
    if (spreads) {
      Batch shares;
      gatherRows(sweep_.rowMasses, 1, 0, shares);
      for (std::size_t v = 0; v < kExpBatch; ++v) shares[v] *= inverseSums_[v];
      product_.spread(shares, cell_.scratch);
    }
    if (order > 0) writeMoments(coefficients);
  }

 private:
  // The d-th derivatives of Tₐ₊₁ = 2uTₐ − Tₐ₋₁.
  void writePolynomials(std::size_t axis, std::size_t derivative, const Batch& u) {
    Factors& out = polynomials_[axis][derivative];
    const Factors& lower = polynomials_[axis][derivative == 0 ? 0 : derivative - 1];
    const auto carried = static_cast<double>(2 * derivative);
    for (std::size_t v = 0; v < kExpBatch; ++v) {
      out[0][v] = splat(derivative == 0 ? 1 : 0);
      out[1][v] = derivative == 0 ? u[v] : splat(derivative == 1 ? 1 : 0);
    }
    for (std::size_t a = 2; a < cell_.nodeCounts[axis]; ++a) {
      for (std::size_t v = 0; v < kExpBatch; ++v) {
        out[a][v] = 2 * u[v] * out[a - 1][v] - out[a - 2][v] + carried * lower[a - 1][v];
      }
    }
  }

  // The mean of Π (x − mean) over the axes k and l, either of which may be kMaxFixedDim for none.
  void findMoment(const double* coefficients, std::size_t k, std::size_t l, Batch& moment) {
    double factor = 1;
    for (std::size_t axis = 0; axis < sweep_.dim; ++axis) {
      const std::size_t derivative = (axis == k ? 1 : 0) + (axis == l ? 1 : 0);
      product_.use(axis, polynomials_[axis][derivative]);
      for (std::size_t d = 0; d < derivative; ++d) {
        factor /= kLn2 * sweep_.scale * cell_.half[axis];
      }
    }
    product_.gather(coefficients, moment);
    for (std::size_t v = 0; v < kExpBatch; ++v) moment[v] *= factor * inverseSums_[v];
  }

  void writeMoments(const double* coefficients) {
    const std::size_t dim = sweep_.dim;
    Batch firsts[kMaxFixedDim];
    Batch values;
    for (std::size_t k = 0; k < dim; ++k) {
      findMoment(coefficients, k, kMaxFixedDim, firsts[k]);
      for (std::size_t v = 0; v < kExpBatch; ++v) values[v] = firsts[k][v] + cell_.mean[k];
      scatter(values, sweep_.means + k, dim);
      for (std::size_t l = 0; sweep_.moments == Moments::kCovariance && l <= k; ++l) {
        findMoment(coefficients, k, l, values);
        for (std::size_t v = 0; v < kExpBatch; ++v) values[v] -= firsts[k][v] * firsts[l][v];
        scatter(values, sweep_.covariances + k * dim + l, dim * dim);
        scatter(values, sweep_.covariances + l * dim + k, dim * dim);
      }
    }
  }

  void gatherRows(const double* from, std::size_t stride, double padding, Batch& out) const {
    double values[kBatchPoints];
    for (std::size_t j = 0; j < kBatchPoints; ++j) {
      values[j] = j < count_ ? from[(first_ + j) * stride] : padding;
    }
    __builtin_memcpy(out, values, sizeof values);
  }

  void scatter(const Batch& batch, double* out, std::size_t stride) const {
    for (std::size_t j = 0; j < count_; ++j) {
      out[(first_ + j) * stride] = batch[j / kLanes][j % kLanes];
    }
  }

  Batch inverseSums_ = {};
  Derivatives* polynomials_;  // by axis
  const Sweep& sweep_;
  const Cell& cell_;
  TensorProduct& product_;
  std::size_t first_ = 0;
  std::size_t count_ = 0;
};

inline void interpolateRows(const Sweep& sweep, const Cell& cell, const double* coefficients,
                            double* moments) {
  TensorProduct product(sweep, cell);
  product.clear(cell.scratch);
  RowBatch rows(sweep, cell, product);
  for (std::size_t first = cell.first; first < cell.first + cell.count; first += kBatchPoints) {
    rows.run(first, coefficients, moments != nullptr);
  }
  if (moments != nullptr) product.addLanes(cell.scratch, moments);
}
