#include "dense/simplex.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <queue>
#include <utility>

namespace toland {
namespace {

constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();
// The best pair of this many rows enters.
constexpr std::size_t kPricedRows = 4;
// Ten are usual. Only rounding could keep it going this long, and the proof would then show it.
constexpr std::size_t kMostPivotsPerPoint = 500;
// A gain below this share of the two prices may be their rounding, summed along the tree.
constexpr double kRounding = 1e-14;
constexpr std::size_t kWorkPerCheckpoint = 200000;

struct Shipment {
  std::uint32_t row;
  std::uint32_t column;
  Units amount;
};

// Rounds the masses to whole quanta, and gives each row one unit more. A quantum is over twice
// their sum, so no rows weigh as much as any columns unless both are all. No flow is then ever 0.
Units perturb(MassUnits& units) {
  Units quantum = 4;
  while (quantum <= 2 * static_cast<Units>(units.rows.size())) quantum *= 2;
  for (std::vector<Units>* side : {&units.rows, &units.columns}) {
    for (Units& mass : *side) mass = std::max(mass & -quantum, quantum);
  }
  units.balance();
  for (Units& mass : units.rows) ++mass;
  *std::max_element(units.columns.begin(), units.columns.end()) += units.rows.size();
  return quantum;
}

// Each row ships to its best column, first those whose second best is much worse, as in Vogel's
// method. What is left goes to the best open column, first where that loses least.
std::vector<Shipment> greedyBasis(Context& context, const CostMatrix& costs, MassUnits& units,
                                  Values prices, std::size_t& rowsScanned) {
  struct Offer {
    double loss;
    std::uint32_t row;
    std::uint32_t column;
    bool operator<(const Offer& other) const { return loss > other.loss; }
  };
  const Kernels& kernels = context.kernels();
  Values bests(costs.rowCount());
  const auto offerOf = [&](std::uint32_t row) {
    const double least = kernels.leastReduced(costs.row(row), prices.data(), costs.width());
    if (++rowsScanned % kRowsPerCheckpoint == 0) context.checkpoint();
    const std::size_t column =
        kernels.findReduced(costs.row(row), prices.data(), costs.width(), least);
    return Offer{least - bests[row], row, static_cast<std::uint32_t>(column)};
  };
  std::vector<Shipment> basis;
  const std::size_t size = costs.rowCount() + costs.columnCount() - 1;
  basis.reserve(size);
  std::priority_queue<Offer> waiting;
  const auto ship = [&](const Offer& offer) {
    const Units amount = std::min(units.rows[offer.row], units.columns[offer.column]);
    if (amount == 0) return;
    basis.push_back({offer.row, offer.column, amount});
    units.rows[offer.row] -= amount;
    if ((units.columns[offer.column] -= amount) == 0) prices[offer.column] = -HUGE_VAL;
  };
  std::vector<Offer> firsts(costs.rowCount());
  for (std::uint32_t row = 0; row < costs.rowCount(); ++row) {
    firsts[row] = offerOf(row);
    Offer& offer = firsts[row];
    bests[row] = offer.loss;
    const double price = std::exchange(prices[offer.column], -HUGE_VAL);
    offer.loss = kernels.leastReduced(costs.row(row), prices.data(), costs.width()) - bests[row];
    prices[offer.column] = price;
  }
  std::sort(firsts.begin(), firsts.end());
  for (const Offer& offer : firsts) ship(offer);
  for (std::uint32_t row = 0; row < costs.rowCount(); ++row) {
    if (units.rows[row] > 0) waiting.push(offerOf(row));
  }
  while (!waiting.empty()) {
    const Offer offer = waiting.top();
    waiting.pop();
    ship(offer);
    if (units.rows[offer.row] > 0) waiting.push(offerOf(offer.row));
  }
  return basis;
}

// The basis as a tree. Its nodes are the columns and then the rows, and each holds the arc to its
// parent. A row without children is in no list and keeps no price, so where many rows face few
// columns, a pivot touches only the few.
class Basis {
 public:
  Basis(const CostMatrix& costs, const std::vector<Shipment>& shipments)
      : costs_(costs),
        firstRow_(static_cast<std::uint32_t>(costs.columnCount())),
        nodes_(shipments.size() + 1),
        flows_(nodes_.size()),
        prices_(costs.zeroPrices()),
        queue_(nodes_.size() + 1) {
    // The later shipments never name the end that one has used up, so that end is the child.
    std::vector<std::uint8_t> isHung(nodes_.size());
    root_ = shipments.back().column;
    isHung[root_] = 1;
    for (auto one = shipments.rbegin(); one != shipments.rend(); ++one) {
      std::uint32_t child = firstRow_ + one->row;
      std::uint32_t parent = one->column;
      if (isHung[child] != 0) std::swap(child, parent);
      isHung[child] = 1;
      attach(child, parent, costs.row(one->row)[one->column]);
      flows_[child] = one->amount;
    }
    for (std::uint32_t row = nodes_[root_].firstChild; row != kNone; row = nodes_[row].next) {
      reprice(row);
    }
  }

  [[nodiscard]] const Values& prices() const { return prices_; }
  [[nodiscard]] double rowPrice(std::size_t row) const {
    const Node& node = nodes_[firstRow_ + row];
    return node.cost - prices_[node.parent];
  }

  // Returns how many nodes it repriced.
  std::size_t pivot(std::uint32_t row, std::uint32_t column) {
    const std::uint32_t from = firstRow_ + row;
    // On each side of the cycle, the arcs of the nodes of that side's own kind lose flow.
    Units amount = Units{1} << 126U;
    std::uint32_t leaving = kNone;
    const auto consider = [&](std::uint32_t node) {
      const bool isLess = flows_[node] < amount;
      amount = isLess ? flows_[node] : amount;
      leaving = isLess ? node : leaving;
    };
    std::uint32_t left = from;
    std::uint32_t right = column;
    nodes_[from].depth = nodes_[nodes_[from].parent].depth + 1;
    while (left != right) {
      if (nodes_[left].depth > nodes_[right].depth) {
        if (left >= firstRow_) consider(left);
        left = nodes_[left].parent;
      } else {
        if (right < firstRow_) consider(right);
        right = nodes_[right].parent;
      }
    }
    const std::uint32_t apex = left;
    Units change = -amount;
    for (std::uint32_t v = from; v != apex; v = nodes_[v].parent, change = -change) {
      flows_[v] += change;
    }
    change = -amount;
    for (std::uint32_t v = column; v != apex; v = nodes_[v].parent, change = -change) {
      flows_[v] += change;
    }

    // The part that is cut off now hangs from the new arc, with the path to the old one reversed.
    const std::uint32_t top = leaving >= firstRow_ ? from : column;
    std::uint32_t parent = top == from ? column : from;
    double cost = costs_.row(row)[column];
    for (std::uint32_t v = top; parent != leaving;) {
      const Node old = nodes_[v];
      detach(v);
      attach(v, parent, cost);
      cost = old.cost;
      std::swap(amount, flows_[v]);
      parent = std::exchange(v, old.parent);
    }
    return reprice(from, top == from ? kNone : column);
  }

  void listFlows(Units quantum, DensePlan& plan) const {
    for (std::uint32_t v = 0; v < nodes_.size(); ++v) {
      const Units flow = (flows_[v] + quantum / 2) & -quantum;
      if (v == root_ || flow == 0) continue;
      plan.rows.push_back(std::max(v, nodes_[v].parent) - firstRow_);
      plan.columns.push_back(std::min(v, nodes_[v].parent));
      plan.masses.push_back(MassUnits::massOf(flow));
    }
  }

 private:
  struct Node {
    double cost = 0;
    std::uint32_t parent = kNone;
    std::uint32_t depth = 0;
    std::uint32_t firstChild = kNone;
    std::uint32_t next = kNone;
    std::uint32_t previous = kNone;
  };

  [[nodiscard]] bool isListed(std::uint32_t v) const {
    return v < firstRow_ || nodes_[v].firstChild != kNone;
  }

  void attach(std::uint32_t v, std::uint32_t parent, double cost) {
    nodes_[v].parent = parent;
    nodes_[v].cost = cost;
    if (!isListed(v)) return;
    if (!isListed(parent)) link(parent);
    link(v);
  }

  void detach(std::uint32_t v) {
    if (!isListed(v)) return;
    unlink(v);
    if (!isListed(nodes_[v].parent)) unlink(nodes_[v].parent);
  }

  void link(std::uint32_t v) {
    Node& node = nodes_[v];
    node.previous = kNone;
    node.next = std::exchange(nodes_[node.parent].firstChild, v);
    if (node.next != kNone) nodes_[node.next].previous = v;
  }

  void unlink(std::uint32_t v) {
    const Node& node = nodes_[v];
    (node.previous == kNone ? nodes_[node.parent].firstChild : nodes_[node.previous].next) =
        node.next;
    if (node.next != kNone) nodes_[node.next].previous = node.previous;
  }

  // The columns under a row, or only under its child `only`. Prices come afresh from those above,
  // so rounding does not build up. The queue takes each column's successors without a branch.
  std::size_t reprice(std::uint32_t row, std::uint32_t only = kNone) {
    std::size_t end = 0;
    const auto push = [&](std::uint32_t v) {
      queue_[end] = v;
      end += v == kNone ? 0 : 1;
    };
    const auto visit = [&](std::uint32_t column) {
      Node& own = nodes_[column];
      Node& above = nodes_[own.parent];
      above.depth = nodes_[above.parent].depth + 1;
      own.depth = above.depth + 1;
      prices_[column] = own.cost - (above.cost - prices_[above.parent]);
      push(own.firstChild);
    };
    if (only != kNone) {
      visit(only);
    } else {
      for (std::uint32_t v = nodes_[row].firstChild; v != kNone; v = nodes_[v].next) visit(v);
    }
    for (std::size_t at = 0; at < end; ++at) {
      const std::uint32_t v = queue_[at];
      const std::uint32_t column = v < firstRow_ ? v : nodes_[v].firstChild;
      push(v < firstRow_ ? kNone : nodes_[v].next);
      push(nodes_[column].next);
      visit(column);
    }
    return end;
  }

  const CostMatrix& costs_;
  std::uint32_t firstRow_;
  std::uint32_t root_;
  std::vector<Node> nodes_;
  std::vector<Units> flows_;
  Values prices_;
  Indices queue_;
};

}  // namespace

DensePlan solveBySimplex(Context& context, const CostMatrix& costs, MassUnits units,
                         Values prices) {
  DensePlan plan;
  const Units quantum = perturb(units);
  Basis basis(costs, greedyBasis(context, costs, units, std::move(prices), plan.rowsScanned));
  const Kernels& kernels = context.kernels();
  const double* current = basis.prices().data();
  const std::size_t rowCount = costs.rowCount();
  const std::size_t width = costs.width();
  std::size_t work = 0;
  std::size_t pivotsLeft = kMostPivotsPerPoint * (rowCount + width);
  for (std::size_t row = 0, fruitless = 0; fruitless < rowCount && pivotsLeft > 0;) {
    double bestGain = 0;
    double bestLeast = 0;
    std::size_t bestRow = 0;
    for (std::size_t r = 0; r < kPricedRows; ++r, row = row + 1 == rowCount ? 0 : row + 1) {
      const double least = kernels.leastReduced(costs.row(row), current, width);
      const double price = basis.rowPrice(row);
      const double gain = price - least - kRounding * std::abs(price);
      bestRow = gain > bestGain ? row : bestRow;
      bestLeast = gain > bestGain ? least : bestLeast;
      bestGain = std::max(gain, bestGain);
    }
    plan.rowsScanned += kPricedRows;
    fruitless += kPricedRows;
    work += kPricedRows * width;
    if (bestGain > 0) {
      const std::size_t column = kernels.findReduced(costs.row(bestRow), current, width, bestLeast);
      if (bestGain > kRounding * std::abs(current[column])) {
        work +=
            basis.pivot(static_cast<std::uint32_t>(bestRow), static_cast<std::uint32_t>(column));
        fruitless = 0;
        --pivotsLeft;
      }
    }
    if (work > kWorkPerCheckpoint) {
      context.checkpoint();
      work = 0;
    }
  }
  basis.listFlows(quantum, plan);
  plan.prices = basis.prices();
  return plan;
}

}  // namespace toland
