#include "interior/envelope_cholesky.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace toland {
namespace {

constexpr std::size_t kBlock = 4;

// Crout's method, four rows against four columns at a time so that each load serves four products.
class Factorization {
 public:
  Factorization(const Kernels& kernels, const Indices& firsts, Values& entries)
      : kernels_(kernels), firsts_(firsts), entries_(entries), diagonals_(firsts.size()) {
    for (std::size_t i = 0, end = 0; i < firsts.size(); ++i) {
      end += i - firsts[i] + 1;
      diagonals_[i] = end - 1;
    }
  }

  void factorRows(std::size_t top) {
    const std::size_t bottom = std::min(top + kBlock, firsts_.size());
    const std::size_t earliest = *std::min_element(&firsts_[top], &firsts_[bottom - 1] + 1);
    for (std::size_t left = earliest / kBlock * kBlock; left <= top; left += kBlock) {
      // The products over [shared, left) are common to the whole block.
      std::array<double, kBlock * kBlock> products{};
      std::size_t shared = left;
      if (bottom == top + kBlock)
        shared = std::min(left, multiplyBlock(top, left, products.data()));
      for (std::size_t i = top; i < bottom; ++i) {
        for (std::size_t j = std::max<std::size_t>(left, firsts_[i]); j < left + kBlock && j <= i;
             ++j) {
          finishEntry(i, j, products[(i - top) * kBlock + j - left], shared, left);
        }
      }
    }
  }

 private:
  double* at(std::size_t row, std::size_t column) {
    return &entries_[diagonals_[row] - (row - column)];
  }

  // Returns the first column that all eight rows hold.
  std::size_t multiplyBlock(std::size_t top, std::size_t left, double* products) {
    std::size_t shared = 0;
    for (std::size_t k = 0; k < kBlock; ++k) {
      shared = std::max<std::size_t>({shared, firsts_[top + k], firsts_[left + k]});
    }
    if (shared >= left) return shared;
    std::array<const double*, kBlock> rows{};
    std::array<const double*, kBlock> columns{};
    for (std::size_t k = 0; k < kBlock; ++k) {
      rows[k] = at(top + k, shared);
      columns[k] = at(left + k, shared);
    }
    kernels_.dotBlock(rows.data(), columns.data(), left - shared, products);
    return shared;
  }

  // `sum` holds the products over the columns [shared, left).
  void finishEntry(std::size_t i, std::size_t j, double sum, std::size_t shared, std::size_t left) {
    const std::size_t first = std::max(firsts_[i], firsts_[j]);
    if (first < shared) sum += kernels_.dot(at(i, first), at(j, first), shared - first);
    const std::size_t rest = std::max(first, left);
    if (rest < j) sum += innerProduct(at(i, rest), at(j, rest), j - rest);
    double& entry = *at(i, j);
    if (j < i) {
      entry = (entry - sum) * *at(j, j);
    } else {
      entry = entry - sum > 1e-14 * entry && entry > 0 ? 1 / std::sqrt(entry - sum) : 0;
    }
  }

  const Kernels& kernels_;
  const Indices& firsts_;
  Values& entries_;
  std::vector<std::size_t> diagonals_;
};

}  // namespace

void factorEnvelope(Context& context, const Indices& firsts, Values& entries) {
  Factorization factorization(context.kernels(), firsts, entries);
  for (std::size_t top = 0; top < firsts.size(); top += kBlock) {
    factorization.factorRows(top);
    context.checkpoint();
  }
}

}  // namespace toland
