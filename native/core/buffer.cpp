#include "core/buffer.h"

#include <atomic>

#include "core/buffer_count.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace coppice {
namespace {

constexpr std::align_val_t kAlignment{64};

// AddressSanitizer cannot see the bounds of a mapping, so its builds take everything from the heap.
#if defined(__linux__) && !defined(__SANITIZE_ADDRESS__)
#define COPPICE_MAP_BULK
constexpr size_t kLeastMapped = size_t{2} << 20;
#endif

std::atomic<size_t> bytesInUse = 0, peakBytes = 0;

void* allocate(size_t bytes) {
#ifdef COPPICE_MAP_BULK
  if (bytes >= kLeastMapped) {
    void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();
    // Huge pages make the first touch cheaper and scattered reads faster. The hint may be declined.
    madvise(memory, bytes, MADV_HUGEPAGE);
    return memory;
  }
#endif
  return ::operator new(bytes, kAlignment);
}

}  // namespace

size_t bufferBytesInUse() { return bytesInUse; }

size_t takeBufferPeak() { return peakBytes.exchange(bytesInUse); }

void* allocateBulk(size_t bytes) {
  void* memory = allocate(bytes);
  const size_t inUse = bytesInUse.fetch_add(bytes, std::memory_order_relaxed) + bytes;
  size_t peak = peakBytes.load(std::memory_order_relaxed);
  while (peak < inUse && !peakBytes.compare_exchange_weak(peak, inUse, std::memory_order_relaxed)) {
  }
  return memory;
}

void freeBulk(void* memory, size_t bytes) noexcept {
  bytesInUse.fetch_sub(bytes, std::memory_order_relaxed);
#ifdef COPPICE_MAP_BULK
  if (bytes >= kLeastMapped) {
    munmap(memory, bytes);
    return;
  }
#endif
  ::operator delete(memory, kAlignment);
}

}  // namespace coppice
