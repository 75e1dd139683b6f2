// Checked copies between JavaScript values and the core's types. The core never holds a pointer
// into the JavaScript heap, so a callback that detaches a buffer cannot harm it.
#pragma once

#include <napi.h>

#include <optional>
#include <string>
#include <vector>

#include "geometry/cloud.h"

namespace toland::binding {

// A JavaScript value with the name to blame it by. Every check throws std::invalid_argument.
class Argument {
 public:
  Argument(Napi::Value value, std::string name) : value_(value), name_(std::move(name)) {}

  [[nodiscard]] bool isMissing() const { return value_.IsUndefined(); }
  [[nodiscard]] Argument operator[](const char* key) const;
  [[nodiscard]] std::vector<Argument> items() const;

  [[nodiscard]] double number(double least, double most) const;
  [[nodiscard]] std::size_t count(std::size_t least, std::size_t most) const;
  [[nodiscard]] std::string text() const;
  [[nodiscard]] Napi::Function function() const;
  // A Float64Array without NaN, and without infinities unless they are allowed.
  [[nodiscard]] Values values(std::optional<std::size_t> length = {},
                              bool infinities = false) const;
  [[nodiscard]] Indices indices() const;
  [[nodiscard]] Cloud cloud(std::optional<std::size_t> dim = {}) const;

  void require(bool condition, const char* expected) const;

 private:
  template <typename T>
  [[nodiscard]] std::vector<T> copy(napi_typedarray_type type, const char* expected) const;

  Napi::Value value_;
  std::string name_;
};

Napi::Float64Array toJs(Napi::Env env, const Values& values);
Napi::Uint32Array toJs(Napi::Env env, const Indices& indices);

}  // namespace toland::binding
