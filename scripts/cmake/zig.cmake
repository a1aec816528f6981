# The toolchain of the prebuilds: the compiler ZIG, aimed at ZIG_TARGET. scripts/prebuild.mjs sets both.
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES ZIG ZIG_TARGET)
set(CMAKE_CXX_COMPILER ${ZIG} c++ -target ${ZIG_TARGET})
set(CMAKE_CXX_FLAGS_INIT "-g0 -DBUILDING_NODE_EXTENSION")
set(CMAKE_SHARED_LINKER_FLAGS_INIT -s)
if(CMAKE_SYSTEM_NAME STREQUAL Darwin)
  string(APPEND CMAKE_SHARED_LINKER_FLAGS_INIT " -undefined dynamic_lookup")
endif()

# zig compiles its C++ library for each way of linking that it meets, in a minute or more. So CMake's probes must not link.
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_CXX_ARCHIVE_CREATE "\"${ZIG}\" ar qc <TARGET> <OBJECTS>")
set(CMAKE_CXX_ARCHIVE_FINISH "")
set(CMAKE_CXX_COMPILER_ID_FLAGS_ALWAYS -c)
