// The one source of every instruction set. avx512.cc, avx2.cc and baseline.cc include it inside
// their own namespace, with their own code generation.
#pragma once

namespace {
// clang-format off
#include "simd/vector.h"
#include "simd/exp.h"
#include "simd/single.h"
#include "kernels/algebra.h"
#include "kernels/dense.h"
#include "kernels/sorted_projections.h"
#include "kernels/prune.h"
#include "kernels/product_panel.h"
#include "kernels/panel.h"
#include "kernels/cell.h"
#include "kernels/sieve.h"
// clang-format on
}  // namespace

const Kernels kKernels = {TOLAND_TARGET, kLanes,     sweepPanel,         sweepBroadPanel,
                          surveyCell,    sumAtNodes, interpolateRows,    addNodesToColumns,
                          sift,          dot,        addThenDot<double>, addThenDot<Rough>,
                          addTwoThenDot, rotateRows, dotBlock,           addRows,
                          projectInRuns, mergeRuns,  squaredDistances,   leastReduced,
                          findReduced,   relax,      gibbsKernel,        sinkhornSums,
                          exponentials};
