#include "newton/hessian.h"

#include <algorithm>

namespace toland {
namespace {

// Rows are cut into runs by their count alone. Each run has losses of its own to clear and add.
constexpr std::size_t kMostRuns = 4;
constexpr std::size_t kFewestRowsInRun = 1024;
constexpr double kNanosecondsToAssemble = 500;
constexpr double kNanosecondsToApply = 50;
// Of a column's sum: half of one entry from a row as heavy as it. A smaller sample has only far
// lighter rows, and scaled up it would cut the column off from all others.
constexpr double kLeastSampledShare = 0.05;

}  // namespace

Hessian::Hessian(Context& context, const std::vector<Term>& terms, double epsilon, bool moves)
    : context_(context), terms_(terms), rowCount_(terms[0].plan->sums().rowPotential.size()) {
  const std::size_t runs = std::clamp<std::size_t>(rowCount_ / kFewestRowsInRun, 1, kMostRuns);
  while (runs_.size() < runs) runs_.emplace_back(terms, rescalings_, epsilon, moves);
  losses_.resize(runs - 1);
}

void Hessian::assemble(const std::vector<bool>& held) {
  findRescalings();
  const auto task = [&](std::size_t run, std::size_t /*worker*/) {
    const std::size_t first = run * rowCount_ / runs_.size();
    runs_[run].assemble(context_, {first, (run + 1) * rowCount_ / runs_.size() - first}, held);
  };
  context_.parallelFor(runs_.size(), kNanosecondsToAssemble * static_cast<double>(rowCount_), task);
}

// Scaling each column's sample to its true sum takes most of the sampling error off the diagonal.
void Hessian::findRescalings() {
  rescalings_.clear();
  for (const Term& term : terms_) {
    const PassSums& sums = term.plan->sums();
    rescalings_.resize(rescalings_.size() + sums.columnSums.size());
    double* own = &rescalings_[rescalings_.size() - sums.columnSums.size()];
    for (const SparsePlan& part : sums.plan.parts) {
      for (const PlanEntry& entry : part.entries) own[entry.column] += entry.mass;
    }
    for (std::size_t i = 0; i < sums.columnSums.size(); ++i) {
      own[i] = own[i] > kLeastSampledShare * sums.columnSums[i] ? sums.columnSums[i] / own[i] : 0;
    }
  }
}

void Hessian::addLosses(const Values& u, const double* particleGradients, Values& lost,
                        double* moves) {
  const auto task = [&](std::size_t run, std::size_t /*worker*/) {
    if (run > 0) losses_[run - 1].assign(u.size(), 0.0);
    runs_[run].addLosses(u, particleGradients, run == 0 ? lost : losses_[run - 1], moves);
  };
  context_.parallelFor(runs_.size(), kNanosecondsToApply * static_cast<double>(rowCount_),
                       std::cref(task));
  for (const Values& losses : losses_) {
    for (std::size_t i = 0; i < losses.size(); ++i) lost[i] += losses[i];
  }
}

std::vector<LinkList> Hessian::links() const {
  std::vector<LinkList> lists;
  for (const HessianRows& run : runs_) lists.push_back({&run.links(), 1});
  return lists;
}

}  // namespace toland
