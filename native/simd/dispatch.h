// The one run-time dispatch. Every file in simd/kernels/ is compiled once per instruction set, and fills a table
// of function pointers that a header in simd/ declares:
//
//   struct FooKernels { float (*foo)(const float*, size_t); };   // simd/foo.h
//   COPPICE_DECLARE_KERNELS(FooKernels, fooKernels)
//   COPPICE_DEFINE_KERNELS(fooKernels, {foo})                    // simd/kernels/foo.cpp, in coppice::COPPICE_ISA
//
// Callers fetch `fooKernels()` once per job. A kernel file must have no global that needs a constructor, for that
// would run on every processor.
#pragma once

#include <string_view>
#include <vector>

#if defined(__x86_64__) || defined(_M_X64)
#define COPPICE_X64
#elif defined(__aarch64__) || defined(_M_ARM64)
#define COPPICE_ARM64
#endif

namespace coppice {

enum class Isa { portable, avx2, avx512, neon };

const char* isaName(Isa isa);
/// What this processor can run, the widest last.
std::vector<Isa> availableIsas();
/// The widest, unless `selectIsa` chose another.
Isa activeIsa();
/// Throws if the name is unknown or the processor lacks it.
void selectIsa(std::string_view name);
/// VPOPCNTDQ, which the first AVX-512 processors lack.
bool hasVectorPopcount();

/// The half of a table, `f32` or `f64`, that serves the scalar type `T`.
template <class T, class Table>
const auto& forScalar(const Table& table) {
  if constexpr (sizeof(T) == sizeof(float)) {
    return table.f32;
  } else {
    return table.f64;
  }
}

}  // namespace coppice

#if defined(COPPICE_X64)
#define COPPICE_WIDE_ISAS(each, Type, name) each(avx2, Type, name) each(avx512, Type, name)
#elif defined(COPPICE_ARM64)
#define COPPICE_WIDE_ISAS(each, Type, name) each(neon, Type, name)
#else
#define COPPICE_WIDE_ISAS(each, Type, name)
#endif

#define COPPICE_DECLARE_TABLE(isa, Type, name) \
  namespace isa {                              \
  extern const Type name##Table;               \
  }
#define COPPICE_RETURN_TABLE(isa, Type, name) \
  if (activeIsa() == Isa::isa) return isa::name##Table;

#define COPPICE_DECLARE_KERNELS(Type, name)             \
  COPPICE_DECLARE_TABLE(portable, Type, name)           \
  COPPICE_WIDE_ISAS(COPPICE_DECLARE_TABLE, Type, name)  \
  inline const Type& name() {                           \
    COPPICE_WIDE_ISAS(COPPICE_RETURN_TABLE, Type, name) \
    return portable::name##Table;                       \
  }

#define COPPICE_DEFINE_KERNELS(name, ...) constinit decltype(name##Table) name##Table = __VA_ARGS__;

#ifdef _MSC_VER
#define COPPICE_INLINE __forceinline
#else
#define COPPICE_INLINE inline __attribute__((always_inline))
#endif
