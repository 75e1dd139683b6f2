// The core as a Node addon.
#include <napi.h>

#include <algorithm>
#include <cmath>
#include <new>
#include <stdexcept>

#include "binding/functions.h"
#include "interior/envelope.h"
#include "runtime/openmp.h"
#include "simd/dispatch.h"

namespace toland::binding {
namespace {

constexpr std::size_t kMostSharedBytes = 1U << 16U;

Napi::Env envOf(void* scope) { return static_cast<napi_env>(scope); }

template <typename T = Napi::Value>
T unwrap(const Value& value) {
  return T(envOf(value.scope), static_cast<napi_value>(value.handle));
}

Value wrap(const Napi::Value& value) { return {napi_env{value.Env()}, napi_value{value}}; }

template <typename T>
std::optional<std::pair<const T*, std::size_t>> view(const Value& of, napi_typedarray_type type) {
  napi_typedarray_type found{};
  std::size_t length = 0;
  void* data = nullptr;
  const napi_status status = napi_get_typedarray_info(envOf(of.scope), unwrap(of), &found, &length,
                                                      &data, nullptr, nullptr);
  if (status != napi_ok || found != type) return {};
  return {{static_cast<const T*>(data), length}};
}

template <typename T>
std::optional<std::vector<T>> copyOf(const Value& array, napi_typedarray_type type) {
  const auto found = view<T>(array, type);
  if (!found) return {};
  return std::vector<T>(found->first, found->first + found->second);
}

}  // namespace

bool Value::is(Type type) const {
  const Napi::Value value = unwrap(*this);
  switch (type) {
    case Type::kUndefined:
      return value.IsUndefined();
    case Type::kNumber:
      return value.IsNumber();
    case Type::kString:
      return value.IsString();
    case Type::kFunction:
      return value.IsFunction();
    case Type::kArray:
      return value.IsArray();
    default:
      return value.IsObject();
  }
}

bool Value::isTruthy() const { return unwrap(*this).ToBoolean(); }
double Value::number() const { return unwrap<Napi::Number>(*this).DoubleValue(); }
std::string Value::text() const { return unwrap<Napi::String>(*this).Utf8Value(); }
Value Value::property(const char* key) const { return wrap(unwrap<Napi::Object>(*this).Get(key)); }
std::uint32_t Value::length() const { return unwrap<Napi::Array>(*this).Length(); }
Value Value::item(std::uint32_t index) const { return wrap(unwrap<Napi::Array>(*this).Get(index)); }

// If the thread is being terminated, this throws too.
double Value::call(double first, double second) const {
  const Napi::Env env = envOf(scope);
  const Napi::HandleScope handles(env);
  const Napi::Value result = unwrap<Napi::Function>(*this).Call(
      {Napi::Number::New(env, first), Napi::Number::New(env, second)});
  return result.IsNumber() ? result.As<Napi::Number>().DoubleValue() : NAN;
}

std::optional<Values> Value::values() const { return copyOf<double>(*this, napi_float64_array); }

std::optional<Indices> Value::indices() const {
  return copyOf<std::uint32_t>(*this, napi_uint32_array);
}

std::optional<std::pair<const double*, std::size_t>> Value::borrowed() const {
  return view<double>(*this, napi_float64_array);
}

template <typename T>
Value Output::copyAs(const std::vector<T>& from, const char* constructor) {
  const Napi::Env env = envOf(scope_);
  const std::size_t bytes = (from.size() * sizeof(T) + 7) / 8 * 8;
  Napi::TypedArrayOf<T> array;
  if (bytes >= kMostSharedBytes) {
    // V8 aborts when it cannot allocate a buffer for an addon, but throws when JavaScript asks.
    const auto make = env.Global().Get(constructor).As<Napi::Function>();
    array = make.New({Napi::Number::New(env, static_cast<double>(from.size()))})
                .template As<Napi::TypedArrayOf<T>>();
    if (array.ByteLength() != from.size() * sizeof(T)) throw std::bad_alloc();
  } else {
    if (shared_.handle == nullptr || used_ + bytes > capacity_) {
      capacity_ = std::clamp(expectedBytes_, bytes, kMostSharedBytes);
      shared_ = wrap(Napi::ArrayBuffer::New(env, capacity_));
      used_ = 0;
    }
    array = Napi::TypedArrayOf<T>::New(env, from.size(), unwrap<Napi::ArrayBuffer>(shared_), used_);
    used_ += bytes;
  }
  std::copy(from.begin(), from.end(), array.Data());
  return wrap(array);
}

Value Output::copy(const Values& values) { return copyAs(values, "Float64Array"); }
Value Output::copy(const Indices& indices) { return copyAs(indices, "Uint32Array"); }
Value Output::number(double number) { return wrap(Napi::Number::New(envOf(scope_), number)); }

Value Output::array(const std::vector<Value>& items) {
  const Napi::Array array = Napi::Array::New(envOf(scope_));
  for (std::uint32_t i = 0; i < items.size(); ++i) array.Set(i, unwrap(items[i]));
  return wrap(array);
}

Value Output::object(std::initializer_list<Field> fields) {
  const Napi::Object object = Napi::Object::New(envOf(scope_));
  for (const auto& [key, value] : fields) {
    const auto* part = std::get_if<Value>(&value);
    if (part != nullptr && part->handle != nullptr) object.Set(key, unwrap(*part));
    if (const auto* number = std::get_if<double>(&value)) object.Set(key, *number);
    if (const auto* flag = std::get_if<bool>(&value)) object.Set(key, *flag);
  }
  return wrap(object);
}

namespace {

[[noreturn]] void fail(Napi::Env env, const char* code, const char* message) {
  const Napi::Error error = Napi::Error::New(env, message);
  error.Set("code", code);
  throw Napi::Error(error);
}

Napi::Value guarded(const Napi::CallbackInfo& call) {
  try {
    Arguments arguments;
    for (std::size_t i = 0; i < arguments.size(); ++i) arguments.at(i) = wrap(call[i]);
    return unwrap((*static_cast<const Function*>(call.Data()))(arguments));
  } catch (const std::invalid_argument& error) {
    fail(call.Env(), "INVALID_INPUT", error.what());
  } catch (const TooLarge& error) {
    fail(call.Env(), "LIMIT_EXCEEDED", error.what());
  } catch (const std::bad_alloc&) {
    fail(call.Env(), "LIMIT_EXCEEDED", kOutOfMemory);
  } catch (const std::length_error&) {
    fail(call.Env(), "LIMIT_EXCEEDED", kOutOfMemory);
  }
}

Napi::Object init(Napi::Env env, Napi::Object exports) {
  const Napi::Array instructionSets = Napi::Array::New(env);
  for (const Kernels* kernels : supportedKernels()) {
    instructionSets.Set(instructionSets.Length(), kernels->name);
  }
  exports.Set("instructionSets", instructionSets);
  exports.Set("openmp", usesOpenMp());
  static std::vector<Function> table = functions();  // Node-API takes no pointer to const
  for (Function& function : table) {
    exports.Set(function.name, Napi::Function::New<guarded>(env, function.name, &function));
  }
  return exports;
}

}  // namespace

NODE_API_MODULE(toland, init)

}  // namespace toland::binding
