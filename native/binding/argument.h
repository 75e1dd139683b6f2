// JavaScript values, checked and in the core's types. All but `borrowed` are copies.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "binding/host.h"
#include "dense/cost_matrix.h"
#include "geometry/cloud.h"

namespace toland::binding {

// A JavaScript value with the name to blame it by. Every check throws std::invalid_argument.
class Argument {
 public:
  Argument(Value value, const char* name) : value_(value), path_{{{name}}} {}

  [[nodiscard]] bool isMissing() const { return value_.is(Value::Type::kUndefined); }
  [[nodiscard]] bool isTrue() const { return value_.isTruthy(); }
  [[nodiscard]] Argument operator[](const char* key) const;
  [[nodiscard]] std::vector<Argument> items() const;

  [[nodiscard]] double number(double least, double most) const;
  [[nodiscard]] std::size_t count(std::size_t least, std::size_t most) const;
  [[nodiscard]] std::string text() const;
  [[nodiscard]] Value function() const;
  // A Float64Array without NaN, and without infinities unless they are allowed.
  [[nodiscard]] Values values(std::optional<std::size_t> length = {},
                              bool infinities = false) const;
  // Positive numbers, divided by their sum.
  [[nodiscard]] Values shares() const;
  // A Float64Array of the library's own, which no callback can reach. Its numbers are not read.
  [[nodiscard]] PointsView borrowed(std::size_t dim) const;
  [[nodiscard]] Indices indices() const;
  [[nodiscard]] Cloud cloud(std::optional<std::size_t> dim = {}) const;

  void require(bool condition, const char* expected) const {
    if (!condition) refuse(expected);
  }

 private:
  // A key, or an index if there is none. Names are only spelt out to blame them.
  struct Step {
    const char* key = nullptr;
    std::uint32_t index = 0;
  };

  [[noreturn]] void refuse(const char* expected) const;
  [[nodiscard]] Argument part(Value value, Step step) const;
  template <typename T>
  [[nodiscard]] T required(std::optional<T> found, const char* expected) const;

  Value value_;
  std::array<Step, 5> path_;
  std::size_t depth_ = 1;
};

}  // namespace toland::binding
