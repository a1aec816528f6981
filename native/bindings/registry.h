// The functions that lib/ calls by name. Each file in families/ registers its own:
//
//   COPPICE_FUNCTION(kmeansFit) { ... args.matrix("X") ... context.parallelFor(...) ... return result; }
//
// Run as a job, a function owns a copy of each array in `args`, and may keep it (`args.anyArray(name)` shares the
// owner). Called synchronously, it only borrows them.
#pragma once

#include <string_view>

#include "bindings/record.h"
#include "core/context.h"

namespace coppice {

using Function = Record (*)(const Record& args, Context& context);

bool registerFunction(const char* name, Function function);
Function findFunction(std::string_view name);

}  // namespace coppice

#define COPPICE_FUNCTION(name)                                                                   \
  static Record name##Function(const Record&, Context&);                                         \
  [[maybe_unused]] static const bool name##Registered = registerFunction(#name, name##Function); \
  static Record name##Function([[maybe_unused]] const Record& args, [[maybe_unused]] Context& context)
