#include "dense/projection.h"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "runtime/buffer.h"

namespace toland {

Values project(Context& context, PointsView points, PointsView directions) {
  constexpr std::size_t kBlock = 4;
  constexpr std::size_t kChunk = 64;
  Values products(points.count * directions.count);
  const auto blockOf = [](PointsView all, std::size_t first) {
    std::array<const double*, kBlock> block{};
    for (std::size_t r = 0; r < kBlock; ++r) {
      block[r] = all.points + std::min(first + r, all.count - 1) * all.dim;
    }
    return block;
  };
  const auto task = [&](std::size_t chunk, std::size_t /*worker*/) {
    const std::size_t end = std::min((chunk + 1) * kChunk, points.count);
    std::array<double, kBlock * kBlock> out{};
    for (std::size_t d = 0; d < directions.count; d += kBlock) {
      const auto some = blockOf(directions, d);
      for (std::size_t i = chunk * kChunk; i < end; i += kBlock) {
        context.kernels().dotBlock(some.data(), blockOf(points, i).data(), points.dim, out.data());
        for (std::size_t r = 0; r < std::min(kBlock, directions.count - d); ++r) {
          for (std::size_t c = 0; c < kBlock && i + c < end; ++c) {
            products[(d + r) * points.count + i + c] = out[kBlock * r + c];
          }
        }
      }
    }
    context.checkpoint();
  };
  context.parallelFor((points.count + kChunk - 1) / kChunk,
                      0.01 * static_cast<double>(products.size() * points.dim), task);
  return products;
}

Values sortedProjections(Context& context, PointsView points, PointsView directions) {
  const std::size_t lanes = context.kernels().lanes;
  Values sorted(points.count * directions.count);
  const auto task = [&](std::size_t group, std::size_t /*worker*/) {
    const std::size_t first = group * lanes;
    const std::size_t used = std::min(lanes, directions.count - first);
    Values byLane(lanes * points.dim);
    for (std::size_t at = 0; at < used * points.dim; ++at) {
      byLane[at % points.dim * lanes + at / points.dim] =
          directions.points[first * points.dim + at];
    }
    const std::size_t padded =
        (points.count + kProjectionRun - 1) / kProjectionRun * kProjectionRun;
    const Buffer<double> projections(padded * lanes);
    context.kernels().projectInRuns(points.points, points.count, points.dim, byLane.data(),
                                    projections.data());
    for (std::size_t half = kProjectionRun; half < padded; half *= 2) {
      context.checkpoint();
      context.kernels().mergeRuns(projections.data(), padded, half);
    }
    for (std::size_t lane = 0; lane < used; ++lane) {
      double* row = sorted.data() + (first + lane) * points.count;
      for (std::size_t i = 0; i < points.count; ++i) row[i] = projections.data()[i * lanes + lane];
    }
    context.checkpoint();
  };
  context.parallelFor((directions.count + lanes - 1) / lanes,
                      0.05 * static_cast<double>(sorted.size() * (points.dim + 100)), task);
  return sorted;
}

Values sumRows(Context& context, PointsView first, PointsView second, const Indices& chosen) {
  std::vector<const double*> rows;
  rows.reserve(chosen.size());
  for (const std::size_t index : chosen) {
    if (index >= first.count + second.count) throw std::invalid_argument("chosen must name rows");
    rows.push_back(index < first.count ? first.points + index * first.dim
                                       : second.points + (index - first.count) * first.dim);
  }
  Values sum(first.dim);
  context.kernels().addRows(rows.data(), rows.size(), first.dim, sum.data());
  return sum;
}

}  // namespace toland
