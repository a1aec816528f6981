#include "bindings/registry.h"
#include "core/buffer_count.h"
#include "simd/dispatch.h"

namespace coppice {

COPPICE_FUNCTION(simdInfo) {
  List available;
  for (const Isa isa : availableIsas()) available.push_back(Record().set("name", isaName(isa)));
  Record info;
  info.set("active", isaName(activeIsa())).set("available", std::move(available));
  info.set("vectorPopcount", activeIsa() == Isa::avx512 && hasVectorPopcount());
  return info;
}

COPPICE_FUNCTION(simdSelect) {
  selectIsa(args.text("name"));
  return {};
}

COPPICE_FUNCTION(bufferBytes) { return Record().set("bytes", bufferBytesInUse()).set("peak", takeBufferPeak()); }

}  // namespace coppice
