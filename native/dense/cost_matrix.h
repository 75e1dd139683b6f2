#pragma once

#include "geometry/cloud.h"
#include "runtime/buffer.h"
#include "runtime/context.h"

namespace toland {

// Points that someone else owns.
struct PointsView {
  const double* points;
  std::size_t count;
  std::size_t dim;
};

// min((|z − x| / unit)^power, ceiling). With a unit of 0, the matrix chooses one.
struct Cost {
  double power = 2;
  double unit = 0;
  double ceiling = HUGE_VAL;
};

constexpr std::size_t kRowsPerCheckpoint = 256;

// The cost of every pair. Rows are padded with zeros to whole vectors.
class CostMatrix {
 public:
  CostMatrix(Context& context, PointsView rows, PointsView columns, Cost cost);

  [[nodiscard]] std::size_t rowCount() const { return rowCount_; }
  [[nodiscard]] std::size_t columnCount() const { return columnCount_; }
  [[nodiscard]] std::size_t width() const { return width_; }
  [[nodiscard]] double unit() const { return unit_; }
  [[nodiscard]] const double* row(std::size_t j) const { return costs_.data() + j * width_; }

  // Calls visit(j, row(j)) in order. A large matrix takes long to read, so the call can stop on the
  // way.
  template <typename Visit>
  void forEachRow(Context& context, const Visit& visit) const {
    for (std::size_t j = 0; j < rowCount_; ++j) {
      visit(j, row(j));
      if ((j + 1) % kRowsPerCheckpoint == 0) context.checkpoint();
    }
  }

  // A price of 0 for each column. The padding's is −∞, so that no row ever prefers it.
  [[nodiscard]] Values zeroPrices() const;

 private:
  void raise(Context& context, Cost cost);

  std::size_t rowCount_;
  std::size_t columnCount_;
  std::size_t width_;
  double unit_ = 1;
  Buffer<double> costs_;
};

// An optimal plan, and the columns' prices v: each row's mass goes where cost − v is least.
struct DensePlan {
  Indices rows;
  Indices columns;
  Values masses;
  Values prices;
  std::size_t rowsScanned = 0;
};

}  // namespace toland
