#include "simd/dispatch.h"

#include <atomic>
#include <cstdint>

#include "core/error.h"
#include "simd/quantized.h"

#if defined(COPPICE_X64) && defined(_MSC_VER)
#include <intrin.h>
#elif defined(COPPICE_X64)
#include <cpuid.h>
#elif defined(COPPICE_ARM64) && defined(__linux__)
#include <sys/auxv.h>
#elif defined(COPPICE_ARM64) && defined(_WIN32)
#include <windows.h>
#endif

namespace coppice {
namespace {

#ifdef COPPICE_X64

struct Registers {
  uint32_t eax, ebx, ecx, edx;
};

Registers cpuid(uint32_t leaf) {
  Registers r{};
#ifdef _MSC_VER
  __cpuidex(reinterpret_cast<int*>(&r), static_cast<int>(leaf), 0);
#else
  __cpuid_count(leaf, 0, r.eax, r.ebx, r.ecx, r.edx);
#endif
  return r;
}

// Which registers the operating system saves on a task switch.
uint64_t savedState() {
#ifdef _MSC_VER
  return _xgetbv(0);
#else
  uint32_t low, high;
  __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
#endif
}

bool hasAll(uint64_t flags, uint64_t wanted) { return (flags & wanted) == wanted; }

bool hasAvx2() {
  constexpr uint32_t fmaPopcntOsxsaveAvx = 1u << 12 | 1u << 23 | 1u << 27 | 1u << 28;
  constexpr uint32_t bmi1Avx2Bmi2 = 1u << 3 | 1u << 5 | 1u << 8;
  return cpuid(0).eax >= 7 && hasAll(cpuid(1).ecx, fmaPopcntOsxsaveAvx) && hasAll(savedState(), 0x06) &&
         hasAll(cpuid(7).ebx, bmi1Avx2Bmi2);
}

bool hasAvx512() {
  constexpr uint32_t fDqBwVl = 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31;
  return hasAvx2() && hasAll(savedState(), 0xe6) && hasAll(cpuid(7).ebx, fDqBwVl);
}

#endif

std::atomic<Isa>& active() {
  static std::atomic<Isa> isa = availableIsas().back();
  return isa;
}

}  // namespace

const char* isaName(Isa isa) {
  constexpr const char* names[] = {"portable", "avx2", "avx512", "neon"};
  return names[static_cast<int>(isa)];
}

std::vector<Isa> availableIsas() {
  std::vector<Isa> isas{Isa::portable};
#if defined(COPPICE_X64)
  if (hasAvx2()) isas.push_back(Isa::avx2);
  if (hasAvx512()) isas.push_back(Isa::avx512);
#elif defined(COPPICE_ARM64)
  isas.push_back(Isa::neon);
#endif
  return isas;
}

Isa activeIsa() { return active().load(std::memory_order_relaxed); }

void selectIsa(std::string_view name) {
  std::string choices;
  for (const Isa isa : availableIsas()) {
    if (name == isaName(isa)) return active().store(isa);
    choices += concat(choices.empty() ? "" : ", ", isaName(isa));
  }
  fail(code::invalidOption, "Expected one of ", choices, " for COPPICE_SIMD on this processor but received ", name);
}

bool hasVectorPopcount() {
#ifdef COPPICE_X64
  static const bool present = hasAvx512() && hasAll(cpuid(7).ecx, 1u << 14);
  return present;
#else
  return false;
#endif
}

bool hasByteDotProducts() {
#if defined(COPPICE_X64)
  static const bool present = hasAvx512() && hasAll(cpuid(7).ecx, 1u << 11);
#elif defined(COPPICE_ARM64) && defined(__linux__)
  static const bool present = getauxval(AT_HWCAP) & 1u << 20;  // HWCAP_ASIMDDP
#elif defined(COPPICE_ARM64) && defined(_WIN32)
  static const bool present = IsProcessorFeaturePresent(43);  // PF_ARM_V82_DP_INSTRUCTIONS_AVAILABLE
#elif defined(__ARM_FEATURE_DOTPROD)
  constexpr bool present = true;
#else
  constexpr bool present = false;
#endif
  return present;
}

}  // namespace coppice
