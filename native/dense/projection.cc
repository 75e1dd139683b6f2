#include "dense/projection.h"

#include <algorithm>
#include <array>
#include <stdexcept>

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

Values sumRows(Context& context, PointsView first, PointsView second, const Indices& chosen) {
  Values sum(first.dim);
  for (const std::size_t index : chosen) {
    if (index >= first.count + second.count) throw std::invalid_argument("chosen must name rows");
    const double* row = index < first.count ? first.points + index * first.dim
                                            : second.points + (index - first.count) * first.dim;
    context.kernels().addThenDot(1, row, sum.data(), row, first.dim);
  }
  return sum;
}

}  // namespace toland
