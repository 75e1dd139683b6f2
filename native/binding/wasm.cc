// The core as WebAssembly. src/backend/wasm/host.ts holds the JavaScript values, and names them by
// number.
//
// Nothing unwinds here. A C++ throw becomes a JavaScript one, which leaves this instance as it
// stood, so the host drops it and makes another.
#include <algorithm>
#include <cstdlib>
#include <list>
#include <new>
#include <stdexcept>
#include <typeinfo>

#include "binding/functions.h"
#include "interior/envelope.h"
#include "runtime/threads.h"

#if defined(__wasm__)
#define TOLAND_IMPORT(name) __attribute__((import_module("host"), import_name(#name))) name
#define TOLAND_EXPORT(name) __attribute__((export_name(#name))) name
#else
#define TOLAND_IMPORT(name) name
#define TOLAND_EXPORT(name) name
#endif

namespace toland::host {

using Handle = void*;

bool TOLAND_IMPORT(is)(Handle value, binding::Value::Type type);
bool TOLAND_IMPORT(isTruthy)(Handle value);
double TOLAND_IMPORT(numberOf)(Handle value);
Handle TOLAND_IMPORT(property)(Handle object, const char* key);
Handle TOLAND_IMPORT(item)(Handle array, std::uint32_t index);
std::uint32_t TOLAND_IMPORT(lengthOf)(Handle list);
double TOLAND_IMPORT(call)(Handle function, double first, double second);
// The width of a number: 8 in a Float64Array, 4 in a Uint32Array, and else 0.
std::size_t TOLAND_IMPORT(widthOf)(Handle value);
// Writes such an array, or a string as one byte for each character.
void TOLAND_IMPORT(write)(Handle list, void* to);

Handle TOLAND_IMPORT(newNumber)(double number);
Handle TOLAND_IMPORT(newBoolean)(bool flag);
Handle TOLAND_IMPORT(newTypedArray)(const void* from, std::size_t length, std::size_t width);
Handle TOLAND_IMPORT(newArray)();
Handle TOLAND_IMPORT(newObject)();
void TOLAND_IMPORT(push)(Handle array, Handle item);
void TOLAND_IMPORT(set)(Handle object, const char* key, Handle value);

[[noreturn]] void TOLAND_IMPORT(fail)(const char* code, const char* message);

}  // namespace toland::host

namespace toland {

// There is one thread.
Duration threadTime() { return {}; }
bool doThreadsPay() { return false; }
void runTogether(std::size_t /*count*/, const std::function<void()>& body,
                 const std::function<Duration()>& /*worked*/) {
  body();
}

}  // namespace toland

namespace toland::binding {
namespace {

// The core cannot see JavaScript's memory, so what it borrows is copied here for the call.
using Loans = std::list<Values>;

template <typename T>
std::optional<std::vector<T>> copyOf(host::Handle array) {
  if (host::widthOf(array) != sizeof(T)) return {};
  std::vector<T> copy(host::lengthOf(array));
  host::write(array, copy.data());
  return copy;
}

}  // namespace

bool Value::is(Type type) const { return host::is(handle, type); }
bool Value::isTruthy() const { return host::isTruthy(handle); }
double Value::number() const { return host::numberOf(handle); }
Value Value::property(const char* key) const { return {scope, host::property(handle, key)}; }
std::uint32_t Value::length() const { return host::lengthOf(handle); }
Value Value::item(std::uint32_t index) const { return {scope, host::item(handle, index)}; }
double Value::call(double first, double second) const { return host::call(handle, first, second); }
std::optional<Values> Value::values() const { return copyOf<double>(handle); }
std::optional<Indices> Value::indices() const { return copyOf<std::uint32_t>(handle); }

std::string Value::text() const {
  std::string text(length(), ' ');
  host::write(handle, text.data());
  return text;
}

std::optional<std::pair<const double*, std::size_t>> Value::borrowed() const {
  std::optional<Values> copy = values();
  if (!copy) return {};
  const Values& kept = static_cast<Loans*>(scope)->emplace_back(std::move(*copy));
  return {{kept.data(), kept.size()}};
}

Value Output::copy(const Values& values) {
  return {scope_, host::newTypedArray(values.data(), values.size(), sizeof(double))};
}

Value Output::copy(const Indices& indices) {
  return {scope_, host::newTypedArray(indices.data(), indices.size(), sizeof(std::uint32_t))};
}

Value Output::number(double number) { return {scope_, host::newNumber(number)}; }

Value Output::array(const std::vector<Value>& items) {
  const host::Handle array = host::newArray();
  for (const Value& item : items) host::push(array, item.handle);
  return {scope_, array};
}

Value Output::object(std::initializer_list<Field> fields) {
  const host::Handle object = host::newObject();
  for (const auto& [key, value] : fields) {
    const auto* part = std::get_if<Value>(&value);
    if (part != nullptr && part->handle != nullptr) host::set(object, key, part->handle);
    if (const auto* x = std::get_if<double>(&value)) host::set(object, key, host::newNumber(*x));
    if (const auto* x = std::get_if<bool>(&value)) host::set(object, key, host::newBoolean(*x));
  }
  return {scope_, object};
}

// Calls the function of this name, with this array of arguments.
extern "C" host::Handle TOLAND_EXPORT(run)(host::Handle name, host::Handle given) {
  Loans loans;
  Arguments arguments;
  for (std::uint32_t i = 0; i < arguments.size(); ++i) {
    arguments.at(i) = {&loans, host::item(given, i)};
  }
  const std::string wanted = Value{&loans, name}.text();
  for (const Function& function : functions()) {
    if (wanted == function.name) return function(arguments).handle;
  }
  host::fail("INVALID_INPUT", "the core has no such function");
}

}  // namespace toland::binding

#if defined(__wasm__)
// WASI's allocator traps on a request of 2 GiB, and its C++ library on any that fails.
void* operator new(std::size_t bytes, std::align_val_t alignment) {
  constexpr std::size_t kMostBytes = (1U << 31U) - (1U << 20U);
  void* memory = nullptr;
  if (bytes > kMostBytes || posix_memalign(&memory, static_cast<std::size_t>(alignment),
                                           std::max<std::size_t>(bytes, 1)) != 0) {
    toland::host::fail("LIMIT_EXCEEDED", toland::binding::kOutOfMemory);
  }
  return memory;
}

void* operator new(std::size_t bytes) {
  return ::operator new (bytes, std::align_val_t{alignof(std::max_align_t)});
}

// What a throw is compiled to. WASI's C++ library lacks both. All that the core throws is a
// std::exception, and besides these two kinds only a size that cannot be allocated.
extern "C" void* __cxa_allocate_exception(std::size_t bytes) noexcept {
  return ::operator new(bytes);
}

extern "C" void __cxa_throw(void* thrown, std::type_info* type, void* (* /*destroy*/)(void*)) {
  const char* message = static_cast<const std::exception*>(thrown)->what();
  if (*type == typeid(std::invalid_argument)) toland::host::fail("INVALID_INPUT", message);
  const bool hasCause = *type == typeid(toland::TooLarge);
  toland::host::fail("LIMIT_EXCEEDED", hasCause ? message : toland::binding::kOutOfMemory);
}
#endif
