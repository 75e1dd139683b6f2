#include "pass/separable.h"

#include <algorithm>
#include <cmath>
#include <unordered_set>

namespace toland {
namespace {

// Smaller grids are done before the set-up would pay, and an empty cell costs as much as a full
// one.
constexpr std::size_t kFewestPoints = 1024;
constexpr double kMostCellsPerPoint = 4;
constexpr double kNanosecondsPerCell = 30;
// The exponentials take whole batches of vectors.
constexpr std::size_t kBatch = 8 * kMaxLanes;

Values axisOf(const Cloud& cloud, std::size_t k) {
  std::unordered_set<double> values;
  for (std::size_t i = 0; i < cloud.size(); ++i) values.insert(cloud.point(i)[k]);
  Values axis(values.begin(), values.end());
  std::sort(axis.begin(), axis.end());
  return axis;
}

// The transform along one line of cells. The least concave function above u bounds the terms, so
// those that matter lie in one window, which moves forward with z.
class LineTransform {
 public:
  // Reads u and writes the result with the same stride.
  void run(const Kernels& kernels, const Values& x, const double* u, const Values& z,
           double* result, std::size_t stride, double scale, double cutoff) {
    findHull(x, u, stride);
    if (hull_.empty()) {
      for (std::size_t j = 0; j < z.size(); ++j) result[j * stride] = -HUGE_VAL;
      return;
    }
    ends_.clear();
    std::size_t count = 0;
    for (std::size_t j = 0, top = 0, first = hull_[0], last = hull_[0]; j < z.size(); ++j) {
      const double slope = scale * z[j];
      const auto bound = [&](std::size_t i) { return slope * x[i] + bounds_[i]; };
      while (top + 1 < hull_.size() && bound(hull_[top + 1]) >= bound(hull_[top])) ++top;
      const double largest = bound(hull_[top]);
      while (bound(first) < largest + cutoff) ++first;
      last = std::max(last, hull_[top]);
      while (last < hull_.back() && bound(last + 1) >= largest + cutoff) ++last;
      if (terms_.size() < count + x.size() + kBatch) terms_.resize(2 * (count + x.size() + kBatch));
      for (std::size_t i = first; i <= last; ++i) {
        terms_[count++] = std::max(slope * x[i] + values_[i] - largest, 2 * cutoff);
      }
      ends_.push_back(count);
      result[j * stride] = largest;
    }
    for (; count % kBatch != 0; ++count) terms_[count] = 0;
    kernels.exponentials(terms_.data(), terms_.data(), count);
    for (std::size_t j = 0, at = 0; j < z.size(); ++j) {
      double total = 0;
      for (; at < ends_[j]; ++at) total += terms_[at];
      result[j * stride] += std::log2(total);
    }
  }

 private:
  void findHull(const Values& x, const double* u, std::size_t stride) {
    values_.resize(x.size());
    bounds_.resize(x.size());
    hull_.clear();
    for (std::size_t i = 0; i < x.size(); ++i) {
      values_[i] = u[i * stride];
      if (std::isinf(values_[i])) continue;
      for (; hull_.size() >= 2; hull_.pop_back()) {
        const std::size_t p = hull_[hull_.size() - 2];
        const std::size_t q = hull_.back();
        if ((values_[q] - values_[p]) * (x[i] - x[q]) > (values_[i] - values_[q]) * (x[q] - x[p]))
          break;
      }
      hull_.push_back(i);
    }
    for (std::size_t h = 0; h < hull_.size(); ++h) {
      const std::size_t q = hull_[h];
      bounds_[q] = values_[q];
      for (std::size_t p = hull_[h == 0 ? 0 : h - 1], i = p + 1; i < q; ++i) {
        bounds_[i] = values_[p] + (values_[q] - values_[p]) * (x[i] - x[p]) / (x[q] - x[p]);
      }
    }
  }

  Values values_;
  Values bounds_;
  Values terms_;
  std::vector<std::size_t> hull_;
  std::vector<std::size_t> ends_;  // of each z's terms
};

}  // namespace

Lattice::Lattice(const Cloud& cloud) : cells(cloud.size()) {
  for (std::size_t k = 0; k < cloud.dim; ++k) {
    const Values& axis = axes.emplace_back(axisOf(cloud, k));
    for (std::size_t i = 0; i < cloud.size(); ++i) {
      const auto place =
          std::lower_bound(axis.begin(), axis.end(), cloud.point(i)[k]) - axis.begin();
      cells[i] = cells[i] * axis.size() + static_cast<std::size_t>(place);
    }
    cellCount *= axis.size();
  }
}

bool suitsSeparablePass(const Cloud& rows, const Cloud& columns) {
  const std::size_t count = std::min(rows.size(), columns.size());
  if (!rows.isGrid || !columns.isGrid || count < kFewestPoints) return false;
  // Halfway through a transform, some axes are the rows' and the others the columns'.
  double cells = 1;
  for (std::size_t k = 0; k < rows.dim; ++k) {
    cells *= static_cast<double>(std::max(axisOf(rows, k).size(), axisOf(columns, k).size()));
  }
  return cells <= kMostCellsPerPoint * static_cast<double>(std::max(rows.size(), columns.size()));
}

Values separableLogSums(Context& context, const Lattice& from, const Values& offsets,
                        const Lattice& to, double scale, double slack) {
  Values field(from.cellCount, -HUGE_VAL);
  for (std::size_t i = 0; i < from.cells.size(); ++i) field[from.cells[i]] = offsets[i];
  std::vector<LineTransform> transforms(context.workers());
  std::size_t stride = 1;
  for (std::size_t k = from.axes.size(); k-- > 0;) {
    const Values& x = from.axes[k];
    const Values& z = to.axes[k];
    const double cutoff = std::log2(slack / static_cast<double>(x.size() * from.axes.size()));
    const std::size_t lines = field.size() / x.size();
    Values next(lines * z.size());
    context.parallelFor(lines, kNanosecondsPerCell * static_cast<double>(next.size()),
                        [&](std::size_t line, std::size_t worker) {
                          const std::size_t outer = line / stride * stride;
                          transforms[worker].run(
                              context.kernels(), x, &field[outer * x.size() + line % stride], z,
                              &next[outer * z.size() + line % stride], stride, scale, cutoff);
                        });
    context.checkpoint();
    field = std::move(next);
    stride *= z.size();
  }
  Values sums(to.cells.size());
  for (std::size_t j = 0; j < sums.size(); ++j) sums[j] = field[to.cells[j]];
  return sums;
}

}  // namespace toland
