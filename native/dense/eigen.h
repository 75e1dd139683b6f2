// The eigenvalues and eigenvectors of a symmetric matrix: Householder's reduction to three
// diagonals, and then QR steps with Wilkinson's shift. See Golub and Van Loan, "Matrix
// computations", 8.3.
#pragma once

#include "geometry/cloud.h"
#include "runtime/context.h"

namespace toland {

struct Eigen {
  Values values;   // in no order
  Values vectors;  // a row for each value, if they are wanted
};

Eigen eigenOf(Context& context, Values matrix, std::size_t dim, bool wantsVectors);

}  // namespace toland
