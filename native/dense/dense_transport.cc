#include "dense/dense_transport.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dense/assignment.h"
#include "dense/price_guess.h"
#include "dense/simplex.h"

namespace toland {
namespace {

Values massesOf(const std::vector<Units>& units) {
  Values masses(units.size());
  std::transform(units.begin(), units.end(), masses.begin(), MassUnits::massOf);
  return masses;
}

bool isAssignment(const MassUnits& units) {
  const auto isFirst = [&](Units mass) { return mass == units.rows[0]; };
  return std::all_of(units.rows.begin(), units.rows.end(), isFirst) &&
         std::all_of(units.columns.begin(), units.columns.end(), isFirst);
}

// Each row's price: the least of its cost − price.
Values rowPrices(Context& context, const CostMatrix& costs, const Values& prices) {
  Values least(costs.rowCount());
  costs.forEachRow(context, [&](std::size_t j, const double* row) {
    least[j] = context.kernels().leastReduced(row, prices.data(), costs.width());
  });
  return least;
}

// Each column's price: the least of its cost − the row's price.
Values columnPrices(Context& context, const CostMatrix& costs, const Values& ofRows) {
  Values prices = costs.zeroPrices();
  std::fill_n(prices.begin(), costs.columnCount(), HUGE_VAL);
  costs.forEachRow(context, [&](std::size_t j, const double* row) {
    for (std::size_t i = 0; i < prices.size(); ++i) {
      prices[i] = std::min(prices[i], row[i] - ofRows[j]);
    }
  });
  return prices;
}

// Two c-transforms bring even a wild guess down to the size of the costs.
Values doubleCTransform(Context& context, const CostMatrix& costs, const Values& guess) {
  Values prices = costs.zeroPrices();
  const double highest = *std::max_element(guess.begin(), guess.end());
  for (std::size_t i = 0; i < guess.size(); ++i) prices[i] = guess[i] - highest;
  return columnPrices(context, costs, rowPrices(context, costs, prices));
}

// The guess is for the rows, if the matrix is turned.
Values startFrom(Context& context, const CostMatrix& costs, Values guess, bool isTurned) {
  if (isTurned) {
    guess = columnPrices(context, costs, guess);
    guess.resize(costs.columnCount());
  }
  return doubleCTransform(context, costs, guess);
}

}  // namespace

DenseTransport solveDensely(Context& context, PointsView rows, PointsView columns, MassUnits units,
                            Cost formula, const Values& prices) {
  const bool isTurned = columns.count > rows.count;
  if (isTurned) {
    std::swap(rows, columns);
    std::swap(units.rows, units.columns);
  }
  const CostMatrix costs(context, rows, columns, formula);
  std::size_t rowsScanned = 2 * rows.count;  // to fill the matrix, and for the proof
  const bool matches = isAssignment(units);
  Values start = prices.empty() ? guessPrices(context, costs, massesOf(units.rows),
                                              massesOf(units.columns), rowsScanned)
                                : startFrom(context, costs, prices, isTurned);
  DenseTransport solved{matches
                            ? solveAssignment(context, costs, std::move(start))
                            : solveBySimplex(context, costs, std::move(units), std::move(start))};

  Values ofRows = rowPrices(context, costs, solved.prices);
  // The costs round with the dimension and the power. Prices say what the masses' rounding costs.
  const double costRounding = 1.2e-16 * formula.power * static_cast<double>(rows.dim + 4);
  for (std::size_t p = 0; p < solved.masses.size(); ++p) {
    const double cost = costs.row(solved.rows[p])[solved.columns[p]];
    const double u = ofRows[solved.rows[p]];
    const double v = solved.prices[solved.columns[p]];
    solved.cost += solved.masses[p] * cost;
    solved.dualityGap += solved.masses[p] * ((cost - v - u) + costRounding * cost +
                                             4e-16 * (std::abs(u) + std::abs(v)));
  }
  solved.unit = costs.unit();
  solved.passes =
      static_cast<double>(rowsScanned + solved.rowsScanned) / static_cast<double>(rows.count);
  solved.prices.resize(columns.count);
  if (isTurned) {
    std::swap(solved.rows, solved.columns);
    solved.prices = std::move(ofRows);
  }
  return solved;
}

}  // namespace toland
