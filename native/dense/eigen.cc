#include "dense/eigen.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "runtime/buffer.h"

namespace toland {
namespace {

// Two are usual. Only rounding could take more, and the entry left is then as small as rounding.
constexpr std::size_t kMostStepsPerValue = 60;
// Of the largest entry. Squares of smaller ones would underflow.
constexpr double kNegligible = 1e-140;

struct Tridiagonal {
  Values diagonal;
  Values beside;  // entry k couples k and k + 1
};

// Turns x into the v for which I − vvᵀ reflects x onto the first axis. Returns where it lands.
double toReflector(const Kernels& kernels, double* x, std::size_t count) {
  const double length = std::sqrt(kernels.dot(x, x, count));
  const double landing = x[0] > 0 ? -length : length;
  x[0] -= landing;
  const double scale = length > kNegligible ? 1 / std::sqrt(length * std::abs(x[0])) : 0;
  for (std::size_t i = 0; i < count; ++i) x[i] *= scale;
  return landing;
}

// Leaves reflector k in row k, right of the diagonal. One pass over the rest applies a reflector,
// as A − vwᵀ − wvᵀ, and multiplies by the next one.
Tridiagonal reduce(Context& context, Values& matrix, std::size_t dim) {
  const Kernels& kernels = context.kernels();
  Tridiagonal reduced{Values(dim), Values(dim)};
  const Values zeros(dim);
  const double* v = zeros.data();
  Values w(dim);
  Values product(dim);
  for (std::size_t k = 0; k < dim; ++k) {
    double* next = &matrix[k * dim];
    for (std::size_t i = k; i < dim; ++i) next[i] -= v[k] * w[i] + w[k] * v[i];
    reduced.diagonal[k] = next[k];
    const std::size_t first = k + 1;
    if (first == dim) break;
    reduced.beside[k] = toReflector(kernels, next + first, dim - first);
    const std::array<const double*, 2> terms{&w[first], v + first};
    for (std::size_t i = first; i < dim; ++i) {
      const std::array<double, 2> factors{-v[i], -w[i]};
      product[i] = kernels.addTwoThenDot(factors.data(), terms.data(), &matrix[i * dim + first],
                                         next + first, dim - first);
    }
    v = next;
    const double overlap = kernels.dot(&product[first], v + first, dim - first) / 2;
    for (std::size_t i = first; i < dim; ++i) w[i] = product[i] - overlap * v[i];
    context.checkpoint();
  }
  return reduced;
}

// Row r is the r-th axis under all the reflectors.
void writeBasis(Context& context, Values& reflectors, std::size_t dim, double* rows,
                std::size_t width) {
  for (std::size_t k = 0; k < dim; ++k) reflectors[k * dim + k] = 0;
  for (std::size_t r = 0; r < dim; ++r) {
    double* row = rows + r * width;
    std::fill_n(row, width, 0);
    row[r] = 1;
    double overlap = r > 0 ? reflectors[(r - 1) * dim + r] : 0;
    for (std::size_t k = r; k-- > 0;) {
      const double* v = &reflectors[k * dim + k];
      overlap = context.kernels().addThenDot(-overlap, v, row + k, k > 0 ? v - dim : v, dim - k);
    }
    context.checkpoint();
  }
}

// One shifted QR step on the block from `top` to `bottom`. `turns` gets its cosines and sines.
void chaseBulge(Tridiagonal& matrix, std::size_t top, std::size_t bottom, Values& turns) {
  auto& [diagonal, beside] = matrix;
  const double half = (diagonal[bottom - 1] - diagonal[bottom]) / 2;
  const double square = beside[bottom - 1] * beside[bottom - 1];
  const double shift =
      diagonal[bottom] - square / (half + std::copysign(std::sqrt(half * half + square), half));
  double kept = diagonal[top] - shift;
  double bulge = beside[top];
  turns.clear();
  for (std::size_t k = top; k < bottom; ++k) {
    const double length = std::sqrt(kept * kept + bulge * bulge);
    const double cosine = length > 0 ? kept / length : 1;
    const double sine = length > 0 ? bulge / length : 0;
    turns.insert(turns.end(), {cosine, sine});
    if (k > top) beside[k - 1] = length;
    const double mixed = sine * (diagonal[k + 1] - diagonal[k]) + 2 * cosine * beside[k];
    diagonal[k] += sine * mixed;
    diagonal[k + 1] -= sine * mixed;
    kept = beside[k] = cosine * mixed - beside[k];
    bulge = sine * beside[k + 1];
    beside[k + 1] *= cosine;
  }
}

}  // namespace

Eigen eigenOf(Context& context, Values matrix, std::size_t dim, bool wantsVectors) {
  double unit = std::numeric_limits<double>::min();
  for (const double entry : matrix) unit = std::max(unit, std::abs(entry));
  for (double& entry : matrix) entry /= unit;
  Tridiagonal reduced = reduce(context, matrix, dim);
  auto& [diagonal, beside] = reduced;

  // An odd number of strips keeps a strip's rows from sharing a few lines of the cache.
  const std::size_t strip = 4 * context.kernels().lanes;
  const std::size_t width = ((dim + strip - 1) / strip | 1U) * strip;
  const Buffer<double> rows(wantsVectors ? dim * width : 1);
  if (wantsVectors) writeBasis(context, matrix, dim, rows.data(), width);
  Values turns;
  for (std::size_t bottom = dim - 1, steps = 0; bottom > 0;) {
    std::size_t top = bottom;
    while (top > 0 &&
           std::abs(beside[top - 1]) >
               kNegligible + std::numeric_limits<double>::epsilon() / 2 *
                                 (std::abs(diagonal[top - 1]) + std::abs(diagonal[top]))) {
      --top;
    }
    if (top == bottom || ++steps > kMostStepsPerValue) {
      beside[--bottom] = 0;
      steps = 0;
      continue;
    }
    chaseBulge(reduced, top, bottom, turns);
    if (!wantsVectors) continue;
    context.kernels().rotateRows(rows.data() + top * width, width, turns.data(), bottom - top);
    context.checkpoint();
  }
  for (double& value : diagonal) value *= unit;
  matrix.resize(wantsVectors ? dim * dim : 0);
  for (std::size_t r = 0; wantsVectors && r < dim; ++r) {
    std::copy_n(rows.data() + r * width, dim, &matrix[r * dim]);
  }
  return {std::move(diagonal), std::move(matrix)};
}

}  // namespace toland
