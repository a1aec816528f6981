// The addon's entry point. lib/core/addon.ts describes what it exports.
#include <cstring>

#include "bindings/registry.h"
#include "bindings/runtime/convert.h"
#include "bindings/runtime/jobs.h"

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#endif

namespace coppice {
namespace {

// Node unloads an addon when the last worker that used it ends, but the pool's threads still run its code.
void pinInMemory() {
  static const char anchor = 0;
#ifdef _WIN32
  HMODULE self;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN, &anchor, &self);
#else
  Dl_info self;
  if (dladdr(&anchor, &self)) dlopen(self.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
#endif
}

// call(name, args, threads)
Napi::Value call(const Napi::CallbackInfo& info) {
  const Function function = findFunction(info[0].As<Napi::String>().Utf8Value());
  Context context(info[2].As<Napi::Number>().Uint32Value(), Lane::query);
  return fromRecord(info.Env(), function(toRecord(info[1], Arrays::borrow), context));
}

// stage(array): room for a copy of it.
Napi::Value stage(const Napi::CallbackInfo& info) {
  const Array array = viewArray(info[0]);
  return makeHandle(info.Env(), std::make_shared<StagedArray>(array.type, array.bytes()));
}

// fill(staged, array, bytes): copies the next slice, and returns whether the copy is whole.
Napi::Value fill(const Napi::CallbackInfo& info) {
  auto* staged = dynamic_cast<StagedArray*>(objectOf(info[0]).get());
  const Array array = viewArray(info[1]);
  if (!staged || array.bytes() != staged->bytes()) {
    fail(code::invalidInput, "An input array was resized or transferred while it was being read");
  }
  const size_t size = std::min<size_t>(info[2].As<Napi::Number>().Uint32Value(), array.bytes() - staged->filled);
  if (size) std::memcpy(&staged->memory[staged->filled], static_cast<const char*>(array.data) + staged->filled, size);
  staged->filled += size;
  return Napi::Boolean::New(info.Env(), staged->filled == array.bytes());
}

Napi::Value account(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), static_cast<double>(accountHandle(info[0])));
}

Napi::Value dispose(const Napi::CallbackInfo& info) {
  disposeHandle(info[0]);
  return info.Env().Undefined();
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  pinInMemory();
  exportJobs(env, exports);
  exports.Set("call", Napi::Function::New<guarded<call>>(env));
  exports.Set("stage", Napi::Function::New<guarded<stage>>(env));
  exports.Set("fill", Napi::Function::New<guarded<fill>>(env));
  exports.Set("account", Napi::Function::New<guarded<account>>(env));
  exports.Set("dispose", Napi::Function::New<guarded<dispose>>(env));
  return exports;
}

}  // namespace
}  // namespace coppice

using coppice::initialise;
NODE_API_MODULE(coppice, initialise)
