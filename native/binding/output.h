#pragma once

#include <napi.h>

#include <vector>

#include "geometry/cloud.h"

namespace toland::binding {

// Copies the results of one call to JavaScript. A buffer costs V8 about as much as a small solve
// costs the core, so small arrays are views of shared ones: copy them before handing them to a
// user.
class Output {
 public:
  // `bytes` is about how much will be copied; it only sizes the shared buffers.
  explicit Output(Napi::Env env, std::size_t bytes = 0) : env_(env), expectedBytes_(bytes) {}

  Napi::Float64Array copy(const Values& values);
  Napi::Uint32Array copy(const Indices& indices);

 private:
  template <typename T>
  Napi::TypedArrayOf<T> copyAs(const std::vector<T>& from, const char* constructor);

  Napi::Env env_;
  std::size_t expectedBytes_;
  Napi::ArrayBuffer shared_;
  std::size_t used_ = 0;
  std::size_t capacity_ = 0;
};

}  // namespace toland::binding
