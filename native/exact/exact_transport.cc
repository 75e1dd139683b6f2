#include "exact/exact_transport.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "dense/dense_transport.h"
#include "exact/network_simplex.h"
#include "geometry/best_pairs.h"

namespace toland {
namespace {

// Arcs offered for each point in a round. Points that nearly coincide all ask for the same
// partners, which shows in many rounds, so each round offers one more.
constexpr std::size_t kFirstPartners = 6;
constexpr std::size_t kMostPartners = 24;

// The penalty on unserved mass starts at this share of the usual gap between a row's partners, and
// doubles. Its range, in ceilings, goes from rounding to where it outweighs any error of the guess.
constexpr double kFirstPenalty = 0.2;
constexpr double kLeastPenalty = 1e-16;
constexpr double kMostPenalty = 4;
// Prices drift from the guess as the penalty grows, and then other pairs are the best.
constexpr std::size_t kRaisesPerPricing = 4;

// The dense solvers have prices of 16 digits. Their plan stands if those prove it this close.
constexpr double kProvenShare = 1e-11;

// By which a few small transports stay on one thread.
constexpr double kLeastNanosecondsPerPoint = 200;

Values halfSquares(const Cloud& cloud) {
  Values halves(cloud.size());
  for (std::size_t i = 0; i < cloud.size(); ++i) {
    halves[i] = innerProduct(cloud.point(i), cloud.point(i), cloud.dim) / 2;
  }
  return halves;
}

double costOf(const ExactPlan& plan, const PreciseCloud& rows, const PreciseCloud& columns) {
  double cost = 0;
  for (std::size_t p = 0; p < plan.rows.size(); ++p) {
    cost += plan.masses[p] * costOfPair(rows, plan.rows[p], columns, plan.columns[p]);
  }
  return cost;
}

MassUnits unitsOf(const PreciseCloud& rows, const PreciseCloud& columns) {
  return {rows.masses, rows.massRemainders, columns.masses, columns.massRemainders};
}

// The dense solvers' cost is |z − x|², and their prices are |x|² − 2h.
ExactPlan denseExactPlan(Context& context, const PreciseCloud& rows, const PreciseCloud& columns,
                         const Values& guess) {
  const Values halves = halfSquares(columns);
  Values prices(guess.size());
  for (std::size_t i = 0; i < guess.size(); ++i) prices[i] = 2 * (halves[i] - guess[i]);
  DenseTransport solved = solveDensely(context, {rows.points.data(), rows.size(), rows.dim},
                                       {columns.points.data(), columns.size(), rows.dim},
                                       unitsOf(rows, columns), Cost{}, prices);
  ExactPlan plan{std::move(solved.rows), std::move(solved.columns), std::move(solved.masses),
                 halves};
  for (std::size_t i = 0; i < halves.size(); ++i) plan.potential[i] -= solved.prices[i] / 2;
  // The points' remainders were left out.
  const double moments = secondMoment(rows.points.data(), rows.masses, rows.dim) +
                         secondMoment(columns.points.data(), columns.masses, rows.dim);
  plan.dualityGap = solved.dualityGap / 2 + 5e-16 * std::sqrt(moments * solved.cost);
  plan.rounds = 1;
  plan.passes = solved.passes;
  return plan;
}

// How far each pair's score is below its row's best.
Values shortfallsOf(const Pairs& pairs) {
  Values shortfalls(pairs.rows.size());
  for (std::size_t p = 0, best = 0; p < shortfalls.size(); ++p) {
    if (pairs.rows[p] != pairs.rows[best]) best = p;
    shortfalls[p] = pairs.scores[best] - pairs.scores[p];
  }
  return shortfalls;
}

double medianShortfall(const Pairs& pairs) {
  Values shortfalls = shortfallsOf(pairs);
  if (shortfalls.empty()) return 0;
  double* middle = &shortfalls[shortfalls.size() / 2];
  std::nth_element(shortfalls.data(), middle, shortfalls.data() + shortfalls.size());
  return std::isfinite(*middle) ? *middle : 0;
}

// Keeps the best pair of each of `bests` rows, and the `count` others that fall least short.
void keepClosestCalls(Pairs& pairs, std::size_t bests, std::size_t count) {
  if (bests + count >= pairs.rows.size()) return;
  const Values shortfalls = shortfallsOf(pairs);
  Values sorted = shortfalls;
  std::nth_element(sorted.data(), &sorted[bests + count], sorted.data() + sorted.size());
  Pairs kept;
  for (std::size_t p = 0; p < shortfalls.size(); ++p) {
    if (shortfalls[p] > sorted[bests + count]) continue;
    kept.rows.push_back(pairs.rows[p]);
    kept.columns.push_back(pairs.columns[p]);
    kept.scores.push_back(pairs.scores[p]);
  }
  pairs = std::move(kept);
}

// The simplex has the duals ½|z|² − φ and ½|x|² − h, to 32 digits. The search over all pairs works
// on φ and h in doubles, each lowered by its rounding error, so it misses no arc that would gain.
// The simplex then judges those that it finds.
class ColumnGeneration {
 public:
  ColumnGeneration(Context& context, const PreciseCloud& rows, const PreciseCloud& columns)
      : context_(context),
        rows_(rows),
        columns_(columns),
        rowHalves_(halfSquares(rows)),
        columnHalves_(halfSquares(columns)),
        ceiling_(4 * (*std::max_element(rowHalves_.begin(), rowHalves_.end()) +
                      *std::max_element(columnHalves_.begin(), columnHalves_.end())) +
                 1),
        rowPotential_(rows.size()),
        potential_(columns.size()) {}

  ExactPlan solve(const Values& guess) {
    ExactPlan plan;
    seed(guess);
    for (std::size_t raises = 0;;) {
      simplex_->solve(context_);
      // Under the largest penalty, some pair gains for as long as mass is unserved.
      const bool isComplete = simplex_->servesAll() || penalty_ > kMostPenalty * ceiling_;
      if (isComplete || ++raises % kRaisesPerPricing == 0) {
        if (!price(std::min(kFirstPartners + plan.rounds++, kMostPartners)) && isComplete) break;
      }
      if (isComplete) continue;
      simplex_->raisePenalty(penalty_);
      penalty_ *= 2;
    }
    for (const NetworkSimplex::Flow& flow : simplex_->flows()) {
      plan.rows.push_back(flow.row);
      plan.columns.push_back(flow.column);
      plan.masses.push_back(flow.mass);
      // No arc gains more than its allowance, so the duals are feasible once that is added to the
      // costs. What is left of the gap is the slack on the plan's own arcs.
      const double cost = costOfPair(rows_, flow.row, columns_, flow.column);
      plan.dualityGap += flow.mass * 2 * std::abs(simplex_->gainOf(flow.row, flow.column, cost));
    }
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      plan.potential.push_back(columnHalves_[i] - simplex_->columnPrice(i));
    }
    plan.work = simplex_->work();
    plan.passes =
        searches_ + static_cast<double>(plan.work) / static_cast<double>(simplex_->arcCount());
    return plan;
  }

 private:
  // Each point's nearest partners under the guess.
  void seed(const Values& guess) {
    Pairs byRow = bestPairs(context_, rows_.points, columns_, guess,
                            Values(rows_.size(), -HUGE_VAL), kFirstPartners);
    // Backwards, so that each row ends with its best score.
    for (std::size_t p = byRow.rows.size(); p-- > 0;) {
      rowPotential_[byRow.rows[p]] = byRow.scores[p];
    }
    Pairs byColumn = bestPairs(context_, columns_.points, rows_, rowPotential_,
                               Values(columns_.size(), -HUGE_VAL), kFirstPartners);
    searches_ += 2;
    // Where few points face many, only those on a border between two of the few have a choice. In
    // the plane they number about √(nm).
    const auto choices =
        static_cast<std::size_t>(kFirstPartners * std::sqrt(static_cast<double>(rows_.size()) *
                                                            static_cast<double>(columns_.size())));
    simplex_.emplace(unitsOf(rows_, columns_), ceiling_, pricesUnder(guess));
    penalty_ =
        std::clamp(kFirstPenalty * medianShortfall(byRow), kLeastPenalty * ceiling_, ceiling_);
    simplex_->raisePenalty(penalty_);
    keepClosestCalls(byRow, rows_.size(), choices);
    keepClosestCalls(byColumn, columns_.size(), choices);
    add(byRow.rows, byRow.columns);
    add(byColumn.columns, byColumn.rows);
  }

  // With the first column's at 0, no optimal price is further off than the ceiling.
  [[nodiscard]] Values pricesUnder(const Values& guess) const {
    const double level = columnHalves_[0] - guess[0];
    Values prices;
    for (std::size_t j = 0; j < rows_.size(); ++j) {
      prices.push_back(rowHalves_[j] - rowPotential_[j] + level);
    }
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      prices.push_back(columnHalves_[i] - guess[i] - level);
    }
    for (double& price : prices) price = std::abs(price) < ceiling_ ? price : 0;
    return prices;
  }

  // Prices every pair, and adds the best. Returns whether any would lower the cost.
  bool price(std::size_t partners) {
    const double rounding = scoreRounding(rows_.dim);
    const auto lowered = [&](double half, double price) {
      return half - price - rounding * (2 * half + std::abs(price));
    };
    for (std::size_t j = 0; j < rows_.size(); ++j) {
      rowPotential_[j] = lowered(rowHalves_[j], simplex_->rowPrice(j));
    }
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      potential_[i] = lowered(columnHalves_[i], simplex_->columnPrice(i));
    }
    const auto gain = [this](std::size_t row, std::size_t column) {
      return simplex_->gainOf(row, column, costOfPair(rows_, row, columns_, column));
    };
    const Pairs byRow =
        bestPairs(context_, rows_.points, columns_, potential_, rowPotential_, partners, gain);
    searches_ += byRow.rows.empty() ? 1 : 2;
    if (byRow.rows.empty()) return false;
    add(byRow.rows, byRow.columns);
    const Pairs byColumn =
        bestPairs(context_, columns_.points, rows_, rowPotential_, potential_, partners,
                  [&](std::size_t column, std::size_t row) { return gain(row, column); });
    add(byColumn.columns, byColumn.rows);
    return true;
  }

  void add(const Indices& rows, const Indices& columns) {
    for (std::size_t p = 0; p < rows.size(); ++p) {
      simplex_->addArc(rows[p], columns[p], costOfPair(rows_, rows[p], columns_, columns[p]));
      if (p % 16384 == 0) context_.checkpoint();
    }
  }

  Context& context_;
  const PreciseCloud& rows_;
  const PreciseCloud& columns_;
  Values rowHalves_;
  Values columnHalves_;
  double ceiling_;
  double penalty_ = 0;
  double searches_ = 0;
  std::optional<NetworkSimplex> simplex_;
  Values rowPotential_;
  Values potential_;
};

}  // namespace

double costOfPair(const PreciseCloud& rows, std::size_t row, const PreciseCloud& columns,
                  std::size_t column) {
  double sum = 0;
  for (std::size_t k = 0; k < rows.dim; ++k) {
    const std::size_t z = row * rows.dim + k;
    const std::size_t x = column * rows.dim + k;
    const double apart = DoubleDouble{rows.points[z], rows.pointRemainders[z]} -
                         DoubleDouble{columns.points[x], columns.pointRemainders[x]};
    sum += apart * apart;
  }
  return sum / 2;
}

ExactPlan solveExactTransport(Context& context, const PreciseCloud& rows,
                              const PreciseCloud& columns, const Values& guess, bool isDense) {
  if (isDense) {
    ExactPlan plan = denseExactPlan(context, rows, columns, guess);
    if (plan.dualityGap <= kProvenShare * costOf(plan, rows, columns)) return plan;
    ExactPlan proven = ColumnGeneration(context, rows, columns).solve(plan.potential);
    proven.passes += plan.passes;
    return proven;
  }
  return ColumnGeneration(context, rows, columns).solve(guess);
}

ExactCosts solveExactCosts(Context& context, const std::vector<CloudPair>& pairs) {
  ExactCosts solved{Values(pairs.size()), Values(pairs.size()), Values(pairs.size())};
  double nanoseconds = 0;
  for (const CloudPair& pair : pairs) {
    nanoseconds +=
        kLeastNanosecondsPerPoint * static_cast<double>(pair.rows->size() + pair.columns->size());
  }
  context.parallelFor(pairs.size(), nanoseconds, [&](std::size_t p, std::size_t /*worker*/) {
    const auto& [rows, columns, guess] = pairs[p];
    const ExactPlan plan = solveExactTransport(context, *rows, *columns, guess, guess.empty());
    solved.costs[p] = costOf(plan, *rows, *columns);
    solved.dualityGaps[p] = plan.dualityGap;
    solved.passes[p] = plan.passes;
    context.checkpoint();
  });
  return solved;
}

}  // namespace toland
