#include "entropic/entropic.h"

#include "entropic/multiscale.h"
#include "entropic/self_transport.h"
#include "entropic/sista.h"
#include "runtime/heap.h"

namespace toland {
namespace {

// What a solve takes at least, by which small ones stay on one thread.
constexpr double kLeastNanosecondsPerRow = 300;

Solution solve(Context& context, const Problem& problem) {
  if (problem.kind == Problem::Kind::kSelf) return solveSelfTransport(context, problem);
  return problem.sistaStep ? solveBySista(context, problem) : solveCoarseToFine(context, problem);
}

}  // namespace

std::vector<Solution> solveAll(Context& context, const std::vector<Problem>& problems) {
  // Side by side, the serial parts of the solves overlap too.
  double nanoseconds = 0;
  for (const Problem& problem : problems) {
    nanoseconds += kLeastNanosecondsPerRow * static_cast<double>(problem.rows.size());
  }
  std::vector<Solution> solutions(problems.size());
  context.parallelFor(problems.size(), nanoseconds, [&](std::size_t index, std::size_t /*worker*/) {
    solutions[index] = solve(context, problems[index]);
    returnFreedMemory(problems[index].rows.size());
  });
  return solutions;
}

}  // namespace toland
