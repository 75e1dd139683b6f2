#include "interior/certificate.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace toland {
namespace {

constexpr double kRounding = std::numeric_limits<double>::epsilon();

// What each point lacks of its mass.
Values shortfalls(const Indices& indices, const Values& masses, Values wanted) {
  for (std::size_t p = 0; p < masses.size(); ++p) wanted[indices[p]] -= masses[p];
  return wanted;
}

void shrinkTo(const Values& wanted, const Indices& indices, Values& masses) {
  const Values lacking = shortfalls(indices, masses, wanted);
  for (std::size_t p = 0; p < masses.size(); ++p) {
    const std::size_t at = indices[p];
    if (lacking[at] < 0) masses[p] *= wanted[at] / (wanted[at] - lacking[at]);
  }
}

// Scales down the rows, then the columns, that hold too much, and spreads what is then missing.
// The last column takes what rounding leaves over.
ListedPlan ontoMarginals(ListedPlan rough, const Values& rowMasses, const Values& columnMasses) {
  shrinkTo(rowMasses, rough.rows, rough.masses);
  shrinkTo(columnMasses, rough.columns, rough.masses);
  Values rowsShort = shortfalls(rough.rows, rough.masses, rowMasses);
  Values columnsShort = shortfalls(rough.columns, rough.masses, columnMasses);
  ListedPlan plan;
  for (std::size_t j = 0, p = 0, i = 0; j < rowMasses.size(); ++j) {
    const auto first = static_cast<std::ptrdiff_t>(plan.rows.size());
    for (; p < rough.rows.size() && rough.rows[p] == j; ++p) {
      plan.add(j, rough.columns[p], rough.masses[p]);
    }
    const auto listed = static_cast<std::ptrdiff_t>(plan.rows.size());
    while (rowsShort[j] > kRounding * rowMasses[j]) {
      while (i + 1 < columnsShort.size() && columnsShort[i] <= 0) ++i;
      const double mass =
          i + 1 < columnsShort.size() ? std::min(rowsShort[j], columnsShort[i]) : rowsShort[j];
      rowsShort[j] -= mass;
      columnsShort[i] -= mass;
      const auto begin = plan.columns.begin();
      const auto place = std::find(begin + first, begin + listed, i) - begin;
      if (place < listed) {
        plan.masses[place] += mass;
      } else {
        plan.add(j, i, mass);
      }
    }
  }
  return plan;
}

}  // namespace

Certificate certify(const WeakTransport& problem, PrimalDual rough,
                    const std::vector<Values>& rowPotentials) {
  const Cloud& anchor = problem.anchor;
  const std::size_t dim = anchor.dim;
  Certificate proof{std::move(rough), 0};
  Values free = anchor.points;
  for (double& y : free) y *= problem.time;
  for (std::size_t k = 0; k < problem.sources.size(); ++k) {
    const Cloud& source = problem.sources[k];
    ListedPlan& plan = proof.plans[k];
    plan = ontoMarginals(std::move(plan), anchor.masses, source.masses);
    for (std::size_t p = 0; p < plan.rows.size(); ++p) {
      const std::size_t j = plan.rows[p];
      const double* x = source.point(plan.columns[p]);
      const double h = proof.potentials[k][plan.columns[p]];
      const double product = innerProduct(&proof.points[j * dim], x, dim);
      const double slack = std::max(rowPotentials[k][j] + h - product, 0.0);
      const double flow = problem.strength(k) * plan.masses[p];
      proof.gap += flow * (slack + 2 * kRounding * (1 + std::abs(h) + std::abs(product)));
      for (std::size_t c = 0; c < dim; ++c) free[j * dim + c] -= flow / anchor.masses[j] * x[c];
    }
  }
  for (std::size_t at = 0; at < free.size(); ++at) {
    const double nearest = problem.box.clamp(free[at], at % dim);
    const double apart = proof.points[at] - nearest;
    proof.gap += anchor.masses[at / dim] * apart * (apart / 2 + nearest - free[at]);
  }
  return proof;
}

}  // namespace toland
