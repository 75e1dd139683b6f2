#include "exact/shortest_paths.h"

#include <algorithm>
#include <cmath>

#include "exact/mass_units.h"
#include "geometry/best_pairs.h"
#include "runtime/buffer.h"

namespace toland {
namespace {

constexpr std::size_t kMostPoints = 64;
constexpr std::size_t kMostMatchedPoints = 140;  // with equal masses, one path serves each row
constexpr std::size_t kMostPathsPerPoint = 20;

// Pair (j,i) has the length hᵢ − ⟨zⱼ,xᵢ⟩, and every row ships along its shortest pairs only. A path
// leaves a row that has mass left, reroutes other rows' shipments, and ends at a column with room.
class ShortestPaths {
 public:
  ShortestPaths(Context& context, const PreciseCloud& rows, const PreciseCloud& columns)
      : context_(context),
        rowCount_(rows.size()),
        columnCount_(columns.size()),
        width_((columnCount_ + kMaxLanes - 1) / kMaxLanes * kMaxLanes),
        units_(rows, columns),
        products_(rowCount_ * width_),
        shipments_(columnCount_ * rowCount_),
        shipmentCounts_(columnCount_),
        potential_(width_, HUGE_VAL),
        distances_(width_),
        origins_(width_) {
    Values coordinate(width_);
    for (std::size_t k = 0; k < rows.dim; ++k) {
      for (std::size_t i = 0; i < columnCount_; ++i) coordinate[i] = columns.point(i)[k];
      for (std::size_t j = 0; j < rowCount_; ++j) {
        const double z = rows.point(j)[k];
        for (std::size_t i = 0; i < width_; ++i) products_[j * width_ + i] += z * coordinate[i];
      }
      if (k % 64 == 63) context.checkpoint();
    }
    settled_.reserve(columnCount_);
  }

  // h is the guess transformed twice, which brings even a wild one down to the size of the
  // products.
  void startFrom(const Values& guess) {
    const double least = *std::min_element(guess.begin(), guess.end());
    open_ = potential_;
    for (std::size_t i = 0; i < columnCount_; ++i) open_[i] = guess[i] - least;
    std::fill_n(potential_.begin(), columnCount_, -HUGE_VAL);
    for (std::size_t j = 0; j < rowCount_; ++j) {
      std::fill(distances_.begin(), distances_.end(), HUGE_VAL);
      const double shortest = distances_[relax(j, 0)];
      for (std::size_t i = 0; i < columnCount_; ++i) {
        potential_[i] = std::max(potential_[i], products_[j * width_ + i] + shortest);
      }
    }
  }

  bool shipEverything() {
    std::size_t pathsLeft = kMostPathsPerPoint * (rowCount_ + columnCount_);
    for (std::size_t row = 0; row < rowCount_; ++row) {
      while (units_.rows[row] > 0) {
        const std::optional<std::size_t> end = search(row);
        if (!end || --pathsLeft == 0) return false;
        if (pathsLeft % 64 == 0) context_.checkpoint();
        shipAlongPath(row, *end);
      }
    }
    return true;
  }

  // Each row's shortest length over all pairs is its dual, so the gap is what its own pairs add.
  ExactPlan plan(const Cloud& rows, const Cloud& columns) {
    open_ = potential_;
    Values shortest(rowCount_);
    for (std::size_t j = 0; j < rowCount_; ++j) {
      std::fill(distances_.begin(), distances_.end(), HUGE_VAL);
      shortest[j] = distances_[relax(j, 0)];
    }
    ExactPlan plan;
    double magnitude = secondMoment(rows.points.data(), rows.masses, rows.dim) +
                       secondMoment(columns.points.data(), columns.masses, rows.dim);
    for (std::uint32_t i = 0; i < columnCount_; ++i) {
      for (const Shipment* one = shipmentsTo(i); one != endOfShipmentsTo(i); ++one) {
        plan.rows.push_back(static_cast<std::uint32_t>(one->row));
        plan.columns.push_back(i);
        plan.masses.push_back(MassUnits::massOf(one->amount));
        const double length = potential_[i] - products_[one->row * width_ + i];
        plan.dualityGap += plan.masses.back() * (length - shortest[one->row]);
        magnitude += plan.masses.back() * (std::abs(potential_[i]) + std::abs(length));
      }
    }
    plan.potential.assign(potential_.data(), potential_.data() + columnCount_);
    plan.dualityGap += scoreRounding(rows.dim) * magnitude;
    plan.rounds = 1;
    plan.passes = static_cast<double>(rowsScanned_) / static_cast<double>(rowCount_);
    return plan;
  }

 private:
  struct Shipment {
    std::size_t row;
    Units amount;
  };
  struct Settled {
    std::size_t column;
    double distance;
  };
  static constexpr std::size_t kUnreached = SIZE_MAX;

  [[nodiscard]] Shipment* shipmentsTo(std::size_t column) const {
    return shipments_.data() + column * rowCount_;
  }
  [[nodiscard]] Shipment* endOfShipmentsTo(std::size_t column) const {
    return shipmentsTo(column) + shipmentCounts_[column];
  }
  [[nodiscard]] Shipment* find(std::size_t row, std::size_t column) const {
    return std::find_if(shipmentsTo(column), endOfShipmentsTo(column),
                        [row](const Shipment& one) { return one.row == row; });
  }
  [[nodiscard]] std::size_t originOf(std::size_t column) const {
    return static_cast<std::size_t>(origins_[column]);
  }

  // Offers the open columns a way through `row`, and returns the nearest of them.
  std::size_t relax(std::size_t row, double distance) {
    ++rowsScanned_;
    return context_.kernels().relax(distance, static_cast<double>(row), &products_[row * width_],
                                    {open_.data(), distances_.data(), origins_.data(), width_});
  }

  // Dijkstra's search for the nearest column with room. It then raises h on the nearer ones, so
  // that the path consists of shortest pairs.
  std::optional<std::size_t> search(std::size_t start) {
    open_ = potential_;
    std::fill(distances_.begin(), distances_.end(), HUGE_VAL);
    reachedFrom_.assign(rowCount_, kUnreached);
    reachedFrom_[start] = columnCount_;
    settled_.clear();
    std::size_t column = relax(start, 0);
    while (std::isfinite(distances_[column]) && units_.columns[column] == 0) {
      const std::size_t full = column;
      const double distance = distances_[full];
      settled_.push_back({full, distance});
      open_[full] = distances_[full] = HUGE_VAL;
      for (const Shipment* one = shipmentsTo(full); one != endOfShipmentsTo(full); ++one) {
        if (reachedFrom_[one->row] != kUnreached) continue;
        reachedFrom_[one->row] = full;
        column =
            relax(one->row, distance - (potential_[full] - products_[one->row * width_ + full]));
      }
      if (column == full) column = relax(start, HUGE_VAL);
    }
    if (!std::isfinite(distances_[column])) return std::nullopt;  // the products overflowed
    for (const Settled& one : settled_) potential_[one.column] += distances_[column] - one.distance;
    return column;
  }

  void shipAlongPath(std::size_t start, std::size_t end) {
    Units amount = std::min(units_.rows[start], units_.columns[end]);
    for (std::size_t row = originOf(end); row != start; row = originOf(reachedFrom_[row])) {
      amount = std::min(amount, find(row, reachedFrom_[row])->amount);
    }
    units_.rows[start] -= amount;
    units_.columns[end] -= amount;
    for (std::size_t column = end; column != columnCount_;) {
      const std::size_t row = originOf(column);
      add(row, column, amount);
      column = reachedFrom_[row];
      if (row != start) add(row, column, -amount);
    }
  }

  void add(std::size_t row, std::size_t column, Units amount) {
    Shipment* shipment = find(row, column);
    if (shipment == endOfShipmentsTo(column)) {
      *shipment = {row, amount};
      ++shipmentCounts_[column];
    } else if ((shipment->amount += amount) == 0) {
      *shipment = shipmentsTo(column)[--shipmentCounts_[column]];
    }
  }

  Context& context_;
  std::size_t rowCount_;
  std::size_t columnCount_;
  std::size_t width_;  // the columns, padded to whole vectors
  MassUnits units_;    // what is yet to be shipped
  Values products_;
  Buffer<Shipment> shipments_;
  Indices shipmentCounts_;
  Values potential_;
  std::size_t rowsScanned_ = 0;

  // The state of one search.
  Values open_;  // h, or ∞ once the column is settled
  Values distances_;
  Values origins_;                        // the row before each column
  std::vector<std::size_t> reachedFrom_;  // the column before each row
  std::vector<Settled> settled_;
};

}  // namespace

bool suitsShortestPaths(const Cloud& rows, const Cloud& columns) {
  const std::size_t count = std::max(rows.size(), columns.size());
  if (count <= kMostPoints) return true;
  return count <= kMostMatchedPoints && rows.masses == columns.masses &&
         std::equal(rows.masses.begin() + 1, rows.masses.end(), rows.masses.begin());
}

std::optional<ExactPlan> solveByShortestPaths(Context& context, const PreciseCloud& rows,
                                              const PreciseCloud& columns, const Values& guess) {
  ShortestPaths paths(context, rows, columns);
  paths.startFrom(guess);
  if (!paths.shipEverything()) return std::nullopt;
  return paths.plan(rows, columns);
}

}  // namespace toland
