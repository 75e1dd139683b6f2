// The core's functions as JavaScript calls them. src/backend/backend.ts documents each.
#pragma once

#include <array>
#include <vector>

#include "binding/host.h"
#include "runtime/context.h"

namespace toland::binding {

// The context { simd, threads, poll } comes first. Missing arguments are undefined.
using Arguments = std::array<Value, 5>;

struct Function {
  const char* name;
  Value (*body)(Context&, const Arguments&, Output&);

  // Bad arguments throw std::invalid_argument.
  [[nodiscard]] Value operator()(const Arguments& arguments) const;
};

const std::vector<Function>& functions();

constexpr const char* kOutOfMemory = "the core ran out of memory";

}  // namespace toland::binding
