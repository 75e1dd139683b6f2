// What the binding needs of JavaScript. node.cc gives it through Node-API, and wasm.cc through
// imported functions.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "geometry/cloud.h"

namespace toland::binding {

// A JavaScript value, for the length of one call. Only the host knows what its two words mean.
struct Value {
  enum class Type : std::uint8_t { kUndefined, kNumber, kString, kFunction, kArray, kObject };

  [[nodiscard]] bool is(Type type) const;
  [[nodiscard]] bool isTruthy() const;

  // Each of these needs a value of its type.
  [[nodiscard]] double number() const;
  [[nodiscard]] std::string text() const;
  [[nodiscard]] Value property(const char* key) const;
  [[nodiscard]] std::uint32_t length() const;
  [[nodiscard]] Value item(std::uint32_t index) const;
  // NaN if the function returns no number.
  [[nodiscard]] double call(double first, double second) const;

  // Each gives nothing unless this is a Float64Array or, for `indices`, a Uint32Array.
  [[nodiscard]] std::optional<Values> values() const;
  [[nodiscard]] std::optional<Indices> indices() const;
  [[nodiscard]] std::optional<std::pair<const double*, std::size_t>> borrowed() const;

  void* scope = nullptr;
  void* handle = nullptr;
};

// Makes the results of one call. A buffer costs V8 about as much as a small solve costs the core,
// so small arrays may be views of shared ones: copy them before handing them to a user.
class Output {
 public:
  struct Field {
    const char* key;
    std::variant<Value, double, bool> value;
  };

  explicit Output(void* scope) : scope_(scope) {}

  // About how much will be copied. It only sizes the shared buffers.
  void expect(std::size_t bytes) { expectedBytes_ = bytes; }

  Value copy(const Values& values);
  Value copy(const Indices& indices);
  Value number(double number);
  Value array(const std::vector<Value>& items);
  // A field of an empty Value is left out.
  Value object(std::initializer_list<Field> fields);

 private:
  template <typename T>
  Value copyAs(const std::vector<T>& from, const char* constructor);

  void* scope_;
  std::size_t expectedBytes_ = 0;
  Value shared_;
  std::size_t used_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace toland::binding
