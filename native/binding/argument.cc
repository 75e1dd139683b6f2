#include "binding/argument.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "geometry/double_double.h"

namespace toland::binding {
namespace {

constexpr std::size_t kMostPoints = 1U << 28U;  // sums of a few counts still fit in 32 bits

}  // namespace

void Argument::refuse(const char* expected) const {
  std::string name = path_[0].key;
  for (std::size_t level = 1; level < depth_; ++level) {
    const auto [key, index] = path_[level];
    name += key != nullptr ? std::string(".") + key : "[" + std::to_string(index) + "]";
  }
  throw std::invalid_argument(name + " must be " + expected);
}

Argument Argument::part(Value value, Step step) const {
  Argument part = *this;
  part.value_ = value;
  part.path_.at(part.depth_++) = step;
  return part;
}

Argument Argument::operator[](const char* key) const {
  require(value_.is(Value::Type::kObject), "an object");
  return part(value_.property(key), {key});
}

std::vector<Argument> Argument::items() const {
  require(value_.is(Value::Type::kArray), "an array");
  const std::uint32_t length = value_.length();
  require(length <= 1U << 20U, "an array of at most 2^20 items");
  std::vector<Argument> items;
  items.reserve(length);
  for (std::uint32_t i = 0; i < length; ++i) {
    items.push_back(part(value_.item(i), {nullptr, i}));
  }
  return items;
}

double Argument::number(double least, double most) const {
  require(value_.is(Value::Type::kNumber), "a number");
  const double number = value_.number();
  require(number >= least && number <= most, "within range");
  return number;
}

std::size_t Argument::count(std::size_t least, std::size_t most) const {
  const double whole = number(static_cast<double>(least), static_cast<double>(most));
  require(whole == std::floor(whole), "a whole number");
  return static_cast<std::size_t>(whole);
}

std::string Argument::text() const {
  require(value_.is(Value::Type::kString), "a string");
  return value_.text();
}

Value Argument::function() const {
  require(value_.is(Value::Type::kFunction), "a function");
  return value_;
}

template <typename T>
T Argument::required(std::optional<T> found, const char* expected) const {
  if (!found) refuse(expected);
  return std::move(*found);
}

Values Argument::values(std::optional<std::size_t> length, bool infinities) const {
  Values values = required(value_.values(), "a Float64Array");
  require(!length || values.size() == *length, "of the length that its cloud implies");
  require(
      std::all_of(values.begin(), values.end(),
                  [&](double x) { return std::abs(x) < 1e150 || (infinities && !std::isnan(x)); }),
      "finite");
  return values;
}

Values Argument::shares() const {
  Values shares = values({}, true);
  require(!shares.empty() && shares.size() <= kMostPoints, "of length 1 to 2^28");
  const auto [least, most] = std::minmax_element(shares.begin(), shares.end());
  require(*least > 0 && std::isfinite(*most), "positive and finite");
  const double largest = *most;
  DoubleDouble total;
  for (double& share : shares) total = total + (share /= largest);
  for (double& share : shares) share /= total.high + total.low;
  return shares;
}

PointsView Argument::borrowed(std::size_t dim) const {
  const auto [first, count] = required(value_.borrowed(), "a Float64Array");
  require(count % dim == 0, "whole rows");
  return {first, count / dim, dim};
}

Indices Argument::indices() const { return required(value_.indices(), "a Uint32Array"); }

Cloud Argument::cloud(std::optional<std::size_t> dim) const {
  Cloud cloud;
  cloud.dim = (*this)["dim"].count(dim.value_or(1), dim.value_or(kMostPoints));
  const Argument masses = (*this)["masses"];
  cloud.masses = masses.values();
  masses.require(!cloud.masses.empty() && cloud.size() <= kMostPoints, "of length 1 to 2^28");
  double total = 0;
  for (const double mass : cloud.masses) {
    masses.require(mass > 0, "positive");
    total += mass;
  }
  masses.require(std::abs(total - 1) < 1e-6, "of sum 1");
  cloud.points = (*this)["points"].values(cloud.size() * cloud.dim);
  cloud.isGrid = (*this)["isGrid"].isTrue();
  return cloud;
}

}  // namespace toland::binding
