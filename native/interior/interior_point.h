// A primal–dual interior-point method for the weak transport problem, with the predictor and
// corrector of Mehrotra, "On the implementation of a primal-dual interior point method" (1992).
#pragma once

#include "interior/certificate.h"
#include "runtime/context.h"

namespace toland {

struct InteriorPointRequest {
  WeakTransport problem;
  PrimalDual start;    // its plans are the first support, in any order
  double barrier = 0;  // the first μ: about how far the start's slacks are off
  double wantedGap = 0;
  std::size_t maxIterations = 0;
  double mostBytes = 0;
};

struct InteriorPointResult {
  Certificate best;
  std::size_t iterations = 0;
};

InteriorPointResult solveByInteriorPoint(Context& context, const InteriorPointRequest& request);

}  // namespace toland
