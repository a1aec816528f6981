#include "bindings/runtime/convert.h"

#include <algorithm>
#include <cstring>

namespace coppice {
namespace {

constexpr napi_type_tag kHandleTag = {0x636f707069636521, 0x9d3c51a7e2b4f608};
constexpr size_t kMaxDepth = 8;
// Results of this size are handed over and not copied, which would stall the event loop.
constexpr size_t kLeastExternal = size_t{8} << 20;
// In the order of ElementType.
constexpr napi_typedarray_type kJsTypes[] = {napi_uint8_array, napi_uint16_array,  napi_uint32_array,
                                             napi_int32_array, napi_float32_array, napi_float64_array};

struct Handle {
  std::shared_ptr<Object> object;
  int64_t reported = 0;

  void report(napi_env env, size_t bytes) {
    int64_t total;
    napi_adjust_external_memory(env, static_cast<int64_t>(bytes) - reported, &total);
    reported = static_cast<int64_t>(bytes);
  }
};

Handle& handleOf(Napi::Value value) {
  if (!value.IsExternal() || !value.As<Napi::External<Handle>>().CheckTypeTag(&kHandleTag)) {
    fail(code::invalidInput, "Expected a coppice handle");
  }
  return *value.As<Napi::External<Handle>>().Data();
}

Record readRecord(Napi::Value value, Arrays arrays, size_t depth);

Value readValue(Napi::Value value, napi_valuetype type, Arrays arrays, size_t depth) {
  if (type == napi_boolean) return value.As<Napi::Boolean>().Value();
  if (type == napi_number) return value.As<Napi::Number>().DoubleValue();
  if (type == napi_string) return value.As<Napi::String>().Utf8Value();
  if (type == napi_external) {
    const std::shared_ptr<Object>& object = objectOf(value);
    const auto* staged = dynamic_cast<const StagedArray*>(object.get());
    if (!staged) return object;
    return Array{staged->type, staged->memory.data(), staged->filled / kElementSizes[static_cast<int>(staged->type)],
                 object};
  }
  if (value.IsTypedArray()) return arrays == Arrays::copy ? viewArray(value).copy() : viewArray(value);
  if (!value.IsArray()) return std::make_shared<Record>(readRecord(value, arrays, depth + 1));
  const auto items = value.As<Napi::Array>();
  List list;
  for (uint32_t i = 0; i < items.Length(); ++i) list.push_back(readRecord(items.Get(i), arrays, depth + 1));
  return list;
}

Record readRecord(Napi::Value value, Arrays arrays, size_t depth) {
  if (value.Type() != napi_object || depth > kMaxDepth) fail(code::invalidInput, "Expected a plain object");
  const auto object = value.As<Napi::Object>();
  const Napi::Array names = object.GetPropertyNames();
  Record record;
  for (uint32_t i = 0, count = names.Length(); i < count; ++i) {
    const Napi::Value name = names.Get(i), field = object.Get(name);
    const napi_valuetype type = field.Type();
    if (type == napi_undefined || type == napi_null) continue;
    record.put(name.As<Napi::String>().Utf8Value(), readValue(field, type, arrays, depth));
  }
  return record;
}

// Only memory that nothing else refers to may become a writable array. Electron refuses even that.
napi_value handOver(Napi::Env env, const Array& array) {
  if (array.bytes() < kLeastExternal || array.owner.use_count() != 1) return nullptr;
  auto owner = std::make_unique<std::shared_ptr<const void>>(array.owner);
  const auto release = [](napi_env, void*, void* hint) { delete static_cast<std::shared_ptr<const void>*>(hint); };
  napi_value buffer = nullptr;
  const napi_status status = napi_create_external_arraybuffer(env, const_cast<void*>(array.data), array.bytes(),
                                                              release, owner.get(), &buffer);
  if (status == napi_no_external_buffers_allowed) return nullptr;
  owner.release();
  NAPI_THROW_IF_FAILED(env, status, nullptr);
  return buffer;
}

Napi::Value writeArray(Napi::Env env, const Array& array) {
  if (array.bytes() > UINT32_MAX) {
    fail(code::memoryLimit, "The result needs an array of ", formatBytes(static_cast<double>(array.bytes())),
         ", and Node.js allows 4 GiB");
  }
  napi_value buffer = handOver(env, array);
  if (!buffer) {
    auto copy = Napi::ArrayBuffer::New(env, array.bytes());
    if (array.length) std::memcpy(copy.Data(), array.data, array.bytes());
    buffer = copy;
  }
  napi_value typed;
  const napi_status status =
      napi_create_typedarray(env, kJsTypes[static_cast<int>(array.type)], array.length, buffer, 0, &typed);
  NAPI_THROW_IF_FAILED(env, status, {});
  return {env, typed};
}

struct Writer {
  Napi::Env env;

  Napi::Value operator()(bool value) const { return Napi::Boolean::New(env, value); }
  Napi::Value operator()(double value) const { return Napi::Number::New(env, value); }
  Napi::Value operator()(const std::string& value) const { return Napi::String::New(env, value); }
  Napi::Value operator()(const Array& value) const { return writeArray(env, value); }
  Napi::Value operator()(const std::shared_ptr<Object>& value) const { return makeHandle(env, value); }
  Napi::Value operator()(const std::shared_ptr<Record>& value) const { return fromRecord(env, *value); }
  Napi::Value operator()(const List& list) const {
    auto items = Napi::Array::New(env, list.size());
    for (uint32_t i = 0; i < list.size(); ++i) items.Set(i, fromRecord(env, list[i]));
    return items;
  }
};

Napi::Error codedError(Napi::Env env, const char* code, const char* message) {
  Napi::Error error = Napi::Error::New(env, message);
  error.Set("coppiceCode", code);
  return error;
}

}  // namespace

Record toRecord(Napi::Value value, Arrays arrays) { return readRecord(value, arrays, 0); }

Napi::Object fromRecord(Napi::Env env, const Record& record) {
  auto object = Napi::Object::New(env);
  for (const auto& [name, value] : record.fields()) object.Set(name, std::visit(Writer{env}, value));
  return object;
}

Array viewArray(Napi::Value value) {
  napi_typedarray_type type = napi_int8_array;
  size_t length = 0;
  void* data = nullptr;
  const napi_status status = napi_get_typedarray_info(value.Env(), value, &type, &length, &data, nullptr, nullptr);
  const auto* found = std::find(std::begin(kJsTypes), std::end(kJsTypes), type);
  if (status != napi_ok || found == std::end(kJsTypes)) fail(code::invalidInput, "Expected a supported typed array");
  return {static_cast<ElementType>(found - kJsTypes), data, length, nullptr};
}

const std::shared_ptr<Object>& objectOf(Napi::Value handle) {
  const std::shared_ptr<Object>& object = handleOf(handle).object;
  if (!object) fail(code::disposed, "This index or model was disposed");
  return object;
}

Napi::Value makeHandle(Napi::Env env, std::shared_ptr<Object> object) {
  const auto release = [](Napi::Env finalizing, Handle* handle) {
    handle->report(finalizing, 0);
    delete handle;
  };
  auto handle = std::make_unique<Handle>(Handle{std::move(object)});
  const auto external = Napi::External<Handle>::New(env, handle.get(), release);
  handle.release();
  external.TypeTag(&kHandleTag);
  accountHandle(external);
  return external;
}

size_t accountHandle(Napi::Value value) {
  Handle& handle = handleOf(value);
  const size_t bytes = handle.object ? handle.object->bytes() : 0;
  handle.report(value.Env(), bytes);
  return bytes;
}

void disposeHandle(Napi::Value value) {
  handleOf(value).object.reset();
  accountHandle(value);
}

Napi::Error toJsError(Napi::Env env, std::exception_ptr thrown) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Napi::Error& error) {
    return error;
  } catch (const Error& error) {
    return codedError(env, error.code(), error.what());
  } catch (const std::bad_alloc&) {
    return codedError(env, code::memoryLimit, "The system has too little memory for this call");
  } catch (const std::length_error&) {
    return codedError(env, code::memoryLimit, "The system has too little memory for this call");
  } catch (const std::exception& error) {
    return codedError(env, code::internal, error.what());
  }
}

}  // namespace coppice
