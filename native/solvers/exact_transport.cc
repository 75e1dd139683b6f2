#include "solvers/exact_transport.h"

#include <algorithm>
#include <cmath>

#include "geometry/best_pairs.h"
#include "solvers/network_simplex.h"
#include "solvers/shortest_paths.h"

namespace toland {
namespace {

constexpr std::size_t kPartners = 6;  // arcs offered for each point in a round

Values halfSquares(const Cloud& cloud) {
  Values halves(cloud.size());
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    halves[i] = innerProduct(cloud.point(i), cloud.point(i), cloud.dim) / 2;
  }
  return halves;
}

// With the cost ½|z − x|², the duals are ½|z|² − φ and ½|x|² − h.
class ColumnGeneration {
 public:
  ColumnGeneration(Context& context, const Cloud& rows, const Cloud& columns)
      : context_(context),
        rows_(rows),
        columns_(columns),
        rowHalves_(halfSquares(rows)),
        columnHalves_(halfSquares(columns)),
        simplex_(rows.masses, columns.masses,
                 4 * (*std::max_element(rowHalves_.begin(), rowHalves_.end()) +
                      *std::max_element(columnHalves_.begin(), columnHalves_.end())) +
                     1),
        rowPotential_(rows.size()),
        potential_(columns.size()) {}

  // Each point's nearest partners under the guess.
  void seed(const Values& guess) {
    const Pairs byRow = bestPairs(context_, rows_.points, columns_, guess,
                                  Values(rows_.size(), -HUGE_VAL), kPartners);
    // Backwards, so that each row ends with its best score.
    for (std::size_t p = byRow.rows.size(); p-- > 0;)
      rowPotential_[byRow.rows[p]] = byRow.scores[p];
    add(byRow.rows, byRow.columns);
    const Pairs byColumn = bestPairs(context_, columns_.points, rows_, rowPotential_,
                                     Values(columns_.size(), -HUGE_VAL), kPartners);
    add(byColumn.columns, byColumn.rows);
  }

  void solveOnSupport() {
    simplex_.solve(context_);
    for (std::size_t j = 0; j < rows_.size(); ++j) {
      rowPotential_[j] = rowHalves_[j] - simplex_.rowPrice(j);
    }
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      potential_[i] = columnHalves_[i] - simplex_.columnPrice(i);
    }
  }

  // Prices every pair, and adds the best. Returns whether any would lower the cost.
  bool price() {
    const Pairs byRow =
        bestPairs(context_, rows_.points, columns_, potential_, raised(rowPotential_), kPartners);
    if (!add(byRow.rows, byRow.columns)) return false;
    const Pairs byColumn =
        bestPairs(context_, columns_.points, rows_, rowPotential_, raised(potential_), kPartners);
    add(byColumn.columns, byColumn.rows);
    return true;
  }

  [[nodiscard]] ExactPlan plan() const {
    ExactPlan plan;
    for (const NetworkSimplex::Flow& flow : simplex_.flows()) {
      plan.rows.push_back(flow.row);
      plan.columns.push_back(flow.column);
      plan.masses.push_back(flow.mass);
    }
    plan.potential = potential_;
    return plan;
  }

 private:
  // Just above rounding, so that the arcs of the tree are not found again.
  static Values raised(Values floors) {
    for (double& floor : floors) floor += 4e-15 * (1 + std::abs(floor));
    return floors;
  }

  bool addArc(std::uint32_t row, std::uint32_t column) {
    const double cost = squaredDistance(rows_.point(row), columns_.point(column), rows_.dim) / 2;
    return simplex_.addArc(row, column, cost);
  }

  bool add(const Indices& rows, const Indices& columns) {
    bool gains = false;
    for (std::size_t p = 0; p < rows.size(); ++p) {
      gains = addArc(rows[p], columns[p]) || gains;
      if (p % 16384 == 0) context_.checkpoint();
    }
    return gains;
  }

  Context& context_;
  const Cloud& rows_;
  const Cloud& columns_;
  Values rowHalves_;
  Values columnHalves_;
  NetworkSimplex simplex_;
  Values rowPotential_;
  Values potential_;
};

}  // namespace

ExactPlan solveExactTransport(Context& context, const Cloud& rows, const Cloud& columns,
                              const Values& guess) {
  if (suitsShortestPaths(rows, columns)) {
    if (auto plan = solveByShortestPaths(context, rows, columns, guess)) return std::move(*plan);
  }
  ColumnGeneration generation(context, rows, columns);
  generation.seed(guess);
  generation.solveOnSupport();
  std::size_t rounds = 1;
  for (; generation.price(); ++rounds) generation.solveOnSupport();
  ExactPlan plan = generation.plan();
  plan.rounds = rounds;
  return plan;
}

}  // namespace toland
