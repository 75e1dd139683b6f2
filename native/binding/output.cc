#include "binding/output.h"

#include <algorithm>
#include <new>

namespace toland::binding {
namespace {

constexpr std::size_t kMostSharedBytes = 1U << 16U;

}  // namespace

template <typename T>
Napi::TypedArrayOf<T> Output::copyAs(const std::vector<T>& from, const char* constructor) {
  const std::size_t bytes = (from.size() * sizeof(T) + 7) / 8 * 8;
  Napi::TypedArrayOf<T> array;
  if (bytes >= kMostSharedBytes) {
    // V8 aborts when it cannot allocate a buffer for an addon, but throws when JavaScript asks.
    const auto make = env_.Global().Get(constructor).As<Napi::Function>();
    array = make.New({Napi::Number::New(env_, static_cast<double>(from.size()))})
                .template As<Napi::TypedArrayOf<T>>();
    if (array.ByteLength() != from.size() * sizeof(T)) throw std::bad_alloc();
  } else {
    if (shared_.IsEmpty() || used_ + bytes > capacity_) {
      capacity_ = std::clamp(expectedBytes_, bytes, kMostSharedBytes);
      shared_ = Napi::ArrayBuffer::New(env_, capacity_);
      used_ = 0;
    }
    array = Napi::TypedArrayOf<T>::New(env_, from.size(), shared_, used_);
    used_ += bytes;
  }
  std::copy(from.begin(), from.end(), array.Data());
  return array;
}

Napi::Float64Array Output::copy(const Values& values) { return copyAs(values, "Float64Array"); }
Napi::Uint32Array Output::copy(const Indices& indices) { return copyAs(indices, "Uint32Array"); }

}  // namespace toland::binding
