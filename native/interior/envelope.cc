#include "interior/envelope.h"

#include <numeric>
#include <string>
#include <utility>

#include "interior/envelope_cholesky.h"

namespace toland {
namespace {

// Breadth-first searches over the columns, from each to those that share a row with it.
class ColumnGraph {
 public:
  ColumnGraph(const Layout& layout, const Support& support)
      : support_(support),
        planCount_(layout.planCount),
        starts_(layout.columns.size() + 1),
        rows_(support.size()),
        columnSeenIn_(layout.columns.size()),
        rowSeenIn_(layout.anchor.size()) {
    for (const std::uint32_t i : support.columns) ++starts_[i];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (std::uint32_t j = 0; j < rowSeenIn_.size(); ++j) {
      for (std::size_t e = rowStart(j); e < rowStart(j + 1); ++e) {
        rows_[--starts_[support.columns[e]]] = j;
      }
    }
  }

  [[nodiscard]] std::size_t rowStart(std::size_t j) const {
    return support_.groupStarts[j * planCount_];
  }

  Indices ranks() {
    Indices ranks(columnSeenIn_.size());
    auto unranked = static_cast<std::uint32_t>(ranks.size());
    for (std::uint32_t start = 0; start < ranks.size(); ++start) {
      if (columnSeenIn_[start] > 0) continue;
      // From one end of the graph, the fronts are narrowest.
      for (const std::uint32_t i : reach(reach(reach(start).back()).back())) ranks[i] = --unranked;
    }
    return ranks;
  }

 private:
  Indices reach(std::uint32_t start) {
    Indices queue{start};
    columnSeenIn_[start] = ++search_;
    for (std::size_t next = 0; next < queue.size(); ++next) {
      for (std::size_t p = starts_[queue[next]]; p < starts_[queue[next] + 1]; ++p) {
        if (std::exchange(rowSeenIn_[rows_[p]], search_) == search_) continue;
        for (std::size_t e = rowStart(rows_[p]); e < rowStart(rows_[p] + 1); ++e) {
          const std::uint32_t i = support_.columns[e];
          if (std::exchange(columnSeenIn_[i], search_) != search_) queue.push_back(i);
        }
      }
    }
    return queue;
  }

  const Support& support_;
  std::size_t planCount_;
  Indices starts_;  // of each column's rows
  Indices rows_;
  Indices columnSeenIn_;
  Indices rowSeenIn_;
  std::uint32_t search_ = 0;
};

}  // namespace

Envelope::Envelope(const Layout& layout, const Support& support, double mostBytes)
    : firsts_(layout.columns.size()) {
  ColumnGraph graph(layout, support);
  ranks_ = graph.ranks();
  std::iota(firsts_.begin(), firsts_.end(), 0);
  for (std::size_t j = 0; j < layout.anchor.size(); ++j) {
    const std::size_t first = graph.rowStart(j);
    const std::size_t end = graph.rowStart(j + 1);
    std::uint32_t least = ranks_[support.columns[first]];
    for (std::size_t e = first; e < end; ++e) least = std::min(least, ranks_[support.columns[e]]);
    for (std::size_t e = first; e < end; ++e) {
      std::uint32_t& own = firsts_[ranks_[support.columns[e]]];
      own = std::min(own, least);
    }
  }
  std::uint64_t length = 0;
  for (std::size_t rank = 0; rank < firsts_.size(); ++rank) {
    length += rank - firsts_[rank] + 1;
    diagonals_.push_back(length - 1);
  }
  if (static_cast<double>(length * sizeof(double)) > mostBytes || length > entries_.max_size()) {
    throw TooLarge("the exact solver needs more than limits.memory for a matrix of " +
                   std::to_string(length) + " entries; use fewer points, or an epsilon > 0");
  }
  entries_.resize(length);
}

void Envelope::factorize(Context& context) { factorEnvelope(context, firsts_, entries_); }

void Envelope::solve(Context& context, Values& x) const {
  Values y(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) y[ranks_[i]] = x[i];
  for (std::size_t r = 0; r < y.size(); ++r) {
    const std::size_t width = r - firsts_[r];
    const double* row = &entries_[diagonals_[r] - width];
    y[r] = (y[r] - context.kernels().dot(row, &y[firsts_[r]], width)) * row[width];
  }
  context.checkpoint();
  for (std::size_t r = y.size(); r-- > 0;) {
    const std::size_t width = r - firsts_[r];
    const double* row = &entries_[diagonals_[r] - width];
    addScaled(&y[firsts_[r]], -(y[r] *= row[width]), row, width);
  }
  for (std::size_t i = 0; i < x.size(); ++i) x[i] = y[ranks_[i]];
}

}  // namespace toland
