#include "bindings/registry.h"

#include <unordered_map>

namespace coppice {
namespace {

// Never destroyed: a worker thread may still call in while the process exits.
std::unordered_map<std::string_view, Function>& functions() {
  static auto* const all = new std::unordered_map<std::string_view, Function>;
  return *all;
}

}  // namespace

bool registerFunction(const char* name, Function function) { return functions().emplace(name, function).second; }

Function findFunction(std::string_view name) {
  const auto found = functions().find(name);
  if (found == functions().end()) fail(code::internal, "The addon has no function ", name, ". Rebuild coppice");
  return found->second;
}

}  // namespace coppice
