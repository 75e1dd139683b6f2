#include "dense/assignment.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace toland {
namespace {

constexpr std::uint32_t kFree = std::numeric_limits<std::uint32_t>::max();

// Every matched row has a column where its cost − price is least. A path leaves a free row, moves
// other rows on, and ends at a free column.
class Matching {
 public:
  Matching(Context& context, const CostMatrix& costs, Values prices)
      : kernels_(context.kernels()),
        costs_(costs),
        rowOf_(costs.columnCount(), kFree),
        distances_(costs.width()),
        origins_(costs.width()) {
    const std::size_t count = costs.rowCount();
    plan_.rows.resize(count);
    std::iota(plan_.rows.begin(), plan_.rows.end(), 0);
    plan_.columns.assign(count, kFree);
    plan_.masses.assign(count, 1 / static_cast<double>(count));
    plan_.prices = std::move(prices);
    settled_.reserve(count);
  }

  bool takeBestIfFree(std::uint32_t row) {
    const double* costs = costs_.row(row);
    const double* prices = plan_.prices.data();
    const double least = kernels_.leastReduced(costs, prices, costs_.width());
    const std::size_t column = kernels_.findReduced(costs, prices, costs_.width(), least);
    ++plan_.rowsScanned;
    if (rowOf_[column] != kFree) return false;
    rowOf_[column] = row;
    plan_.columns[row] = static_cast<std::uint32_t>(column);
    return true;
  }

  // Dijkstra's search. Prices then fall on the nearer columns, so that the path has only best
  // pairs.
  void augment(std::uint32_t start) {
    open_ = plan_.prices;
    std::fill(distances_.begin(), distances_.end(), HUGE_VAL);
    settled_.clear();
    std::size_t column = relax(start, 0);
    while (rowOf_[column] != kFree) {
      const std::uint32_t row = rowOf_[column];
      const double distance = std::exchange(distances_[column], HUGE_VAL);
      settled_.emplace_back(column, distance);
      open_[column] = -HUGE_VAL;
      column = relax(row, distance - (costs_.row(row)[column] - plan_.prices[column]));
    }
    for (const auto& [nearer, distance] : settled_) {
      plan_.prices[nearer] -= distances_[column] - distance;
    }
    for (auto end = static_cast<std::uint32_t>(column); end != kFree;) {
      rowOf_[end] = static_cast<std::uint32_t>(origins_[end]);
      end = std::exchange(plan_.columns[rowOf_[end]], end);
    }
  }

  DensePlan finish() { return std::move(plan_); }

 private:
  std::size_t relax(std::uint32_t row, double distance) {
    ++plan_.rowsScanned;
    return kernels_.relax(distance, row, costs_.row(row),
                          {open_.data(), distances_.data(), origins_.data(), costs_.width()});
  }

  const Kernels& kernels_;
  const CostMatrix& costs_;
  DensePlan plan_;
  Indices rowOf_;

  // The state of one search.
  Values open_;  // the prices, or −∞ once a column is settled
  Values distances_;
  Values origins_;  // the row before each column
  std::vector<std::pair<std::size_t, double>> settled_;
};

}  // namespace

DensePlan solveAssignment(Context& context, const CostMatrix& costs, Values prices) {
  Matching matching(context, costs, std::move(prices));
  Indices unmatched;
  for (std::uint32_t row = 0; row < costs.rowCount(); ++row) {
    if (!matching.takeBestIfFree(row)) unmatched.push_back(row);
  }
  for (const std::uint32_t row : unmatched) {
    matching.augment(row);
    if (costs.rowCount() > 100) context.checkpoint();
  }
  return matching.finish();
}

}  // namespace toland
