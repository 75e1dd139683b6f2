#include "pass/products.h"

#include <algorithm>
#include <cmath>

namespace toland {
namespace {

// In fewer dimensions, a product is faster to compute than to fetch.
constexpr std::size_t kCachedFromDim = 16;
constexpr std::size_t kMostCachedBytes = 1U << 26U;

// An exponent errs by about a last bit of its largest term, and the sums by a few of their own.
constexpr double kErrorPerExponent = 0x1p-25;
constexpr double kLeastError = 1e-6;
// Weights in float32 stop at 2^-70, which must be nothing beside the lightest point.
constexpr double kLightestMass = 1e-10;
constexpr double kLongestVector = 1e10;
constexpr float kSinglePadding = -1e30F;

double longestOf(const double* points, std::size_t count, std::size_t dim) {
  double square = 0;
  for (std::size_t i = 0; i < count; ++i) {
    square = std::max(square, innerProduct(points + i * dim, points + i * dim, dim));
  }
  return std::sqrt(square);
}

}  // namespace

double Products::trySingle(Sweep& sweep, const Cloud& columns, double allowed) {
  const double lightest =
      std::min(*std::min_element(columns.masses.begin(), columns.masses.end()),
               *std::min_element(sweep.rowMasses, sweep.rowMasses + sweep.rowCount));
  if (allowed < kLeastError || lightest < kLightestMass) return 0;
  if (longestColumn_ == 0) {
    longestColumn_ = longestOf(columns.points.data(), columns.size(), columns.dim);
  }
  if (longestRow_ == 0 || !isFrozen_)
    longestRow_ = longestOf(sweep.rows, sweep.rowCount, sweep.dim);
  const auto [least, most] = std::minmax_element(sweep.offsets, sweep.offsets + columns.size());
  const double largestTerm =
      std::max(sweep.scale * longestRow_ * longestColumn_, (*most - *least) / 2);
  const double error = kLeastError + kErrorPerExponent * largestTerm;
  if (!(error <= allowed && std::max({longestRow_, longestColumn_, sweep.scale}) < kLongestVector))
    return 0;

  if (tiles_.empty()) tiles_.assign(sweep.tiles, sweep.tiles + sweep.tileCount * kTile * sweep.dim);
  sweep.offsetShift = (*least + *most) / 2;
  offsets_.resize(sweep.tileCount * kTile, kSinglePadding);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    offsets_[i] = static_cast<float>(sweep.offsets[i] - sweep.offsetShift);
  }
  sweep.singleTiles = tiles_.data();
  sweep.singleOffsets = offsets_.data();
  return error;
}

void Products::lendCache(Sweep& sweep) {
  const std::size_t entryBytes = sweep.singleTiles == nullptr ? sizeof(double) : sizeof(float);
  const std::size_t bytes = (sweep.rowCount + kMaxBroadRows) * sweep.tileCount * kTile * entryBytes;
  if (!isFrozen_ || sweep.dim < kCachedFromDim || bytes > kMostCachedBytes) return;
  sweep.productsKnown = entryBytes == entryBytes_;
  // A pass for the means is mostly the last, and nothing would read what it wrote.
  if (!sweep.productsKnown && sweep.moments != Moments::kNone) return;
  if (entryBytes > entryBytes_) {
    cache_ = {};
    cache_ = Buffer<char>(bytes);
    cache_.preferHugePages(bytes);
  }
  entryBytes_ = entryBytes;
  sweep.products = cache_.data();
}

}  // namespace toland
