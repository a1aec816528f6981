# A Windows DLL names the file that each import comes from, but the host need not be called node.exe. MSVC's builds
# mend that with a delay-load hook. zig's linker has none, so this defines the import pointers itself, and fills them
# from the running program when the addon is loaded.
file(STRINGS ${PROJECT_SOURCE_DIR}/node_modules/node-api-headers/def/node_api.def IMPORTS REGEX "^(napi|node_api)_")
list(TRANSFORM IMPORTS REPLACE "^.+$" "FARPROC __imp_\\0 = fromHost(\"\\0\")")
list(JOIN IMPORTS ";\n" IMPORTS)
file(CONFIGURE OUTPUT host_imports.cpp CONTENT [[
#include <windows.h>
static FARPROC fromHost(const char* name) { return GetProcAddress(GetModuleHandleW(nullptr), name); }
extern "C" {
@IMPORTS@;
}
]])
target_sources(coppice PRIVATE ${PROJECT_BINARY_DIR}/host_imports.cpp)
