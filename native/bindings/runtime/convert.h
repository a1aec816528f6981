// Values across the boundary: JavaScript objects to records and back, handles, and errors.
#pragma once

#include <napi.h>

#include <exception>

#include "bindings/record.h"

namespace coppice {

/// Whether typed arrays are copied, as a job needs, or borrowed for the length of a synchronous call.
enum class Arrays { copy, borrow };

Record toRecord(Napi::Value value, Arrays arrays);
Napi::Object fromRecord(Napi::Env env, const Record& record);

/// Borrows a typed array's memory.
Array viewArray(Napi::Value value);

/// The object behind a handle. Throws if it is no handle, or was disposed.
const std::shared_ptr<Object>& objectOf(Napi::Value handle);
Napi::Value makeHandle(Napi::Env env, std::shared_ptr<Object> object);
/// Reports the object's present size to V8, and returns it.
size_t accountHandle(Napi::Value handle);
void disposeHandle(Napi::Value handle);

/// An `Error` with a `coppiceCode`, which lib/ turns into a `CoppiceError`.
Napi::Error toJsError(Napi::Env env, std::exception_ptr error);

/// Wraps a function for export, so that no C++ exception escapes it.
template <Napi::Value (*Body)(const Napi::CallbackInfo&)>
Napi::Value guarded(const Napi::CallbackInfo& info) {
  try {
    return Body(info);
  } catch (const Napi::Error&) {
    throw;
  } catch (...) {
    throw toJsError(info.Env(), std::current_exception());
  }
}

/// A large array that lib/ copies in slice by slice, between turns of the event loop.
struct StagedArray : Object {
  StagedArray(ElementType elementType, size_t size) : type(elementType), memory(size) {}
  size_t bytes() const override { return memory.size(); }

  ElementType type;
  Buffer<uint8_t> memory;
  size_t filled = 0;
};

}  // namespace coppice
