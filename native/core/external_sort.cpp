#include "core/external_sort.h"

#include <cstring>

#include "core/radix_sort.h"

namespace coppice {
namespace {

constexpr uint64_t kKeyHalf = ~uint64_t{0} << 32;

}  // namespace

// While a run is sorted, each record is held twice, and has two words in the radix sort.
ExternalSort::ExternalSort(size_t payloadWords, size_t memory, std::string folder)
    : words_(payloadWords + 1),
      memory_(memory),
      capacity_(std::clamp<size_t>(memory / (2 * (words_ + 1) * sizeof(uint64_t)), 1, INT32_MAX)),
      file_(std::move(folder)),
      pending_(capacity_ * words_) {}

void ExternalSort::add(uint32_t key, uint32_t row, const void* payload, const Context& context) {
  if (finished_) fail(code::invalidInput, "Expected no more records once they have been sorted");
  if (held_ == capacity_) {
    // A failure loses records, so it leaves the sort finished and empty.
    const size_t size = std::exchange(size_, 0);
    finished_ = true;
    spill(context);
    finished_ = false;
    size_ = size;
  }
  uint64_t* record = &pending_[held_++ * words_];
  record[0] = uint64_t{key} << 32 | row;
  std::memcpy(record + 1, payload, (words_ - 1) * sizeof(uint64_t));
  ++size_;
}

size_t ExternalSort::sortPending(const Context& context) {
  Buffer<uint64_t> places(held_), spare(held_);
  uint64_t keyBits = uint64_t{1} << 32;
  for (size_t i = 0; i < held_; ++i) keyBits |= places[i] = (pending_[i * words_] & kKeyHalf) | i;
  std::vector<uint32_t> counters(1 << 11);
  const uint64_t* order = radixSort(
      places.data(), spare.data(), held_, static_cast<int>(std::bit_width(keyBits >> 32)),
      [](uint64_t place) { return static_cast<uint32_t>(place >> 32); }, counters, &context);
  if (sorted_.size() < held_ * words_) sorted_ = Buffer<uint64_t>(held_ * words_);
  for (size_t i = 0; i < held_; ++i) {
    context.checkpoint();
    std::copy_n(&pending_[static_cast<uint32_t>(order[i]) * words_], words_, &sorted_[i * words_]);
  }
  return std::exchange(held_, 0) * words_;
}

void ExternalSort::spill(const Context& context) {
  constexpr size_t kWordsPerWrite = size_t{1} << 19;
  const size_t first = file_.size() / sizeof(uint64_t), words = sortPending(context);
  for (size_t at = 0; at < words; at += kWordsPerWrite) {
    context.checkpoint();
    file_.append(&sorted_[at], std::min(kWordsPerWrite, words - at) * sizeof(uint64_t));
  }
  runs_.push_back({first, first + words, {}});
}

void ExternalSort::finish(const Context& context) {
  finished_ = true;
  // If this fails, nothing is left to be read.
  const size_t size = std::exchange(size_, 0);
  if (size == 0) return;
  if (runs_.empty()) {
    const size_t words = sortPending(context);
    Run& only = runs_.emplace_back(Run{0, 0, std::move(sorted_)});
    only.next = only.window.data();
    only.last = only.next + words;
    pending_ = {};
  } else {
    spill(context);
    pending_ = {};
    sorted_ = {};
    constexpr size_t kLargestWindow = size_t{1} << 20;
    const size_t records = std::min(memory_ / runs_.size(), kLargestWindow) / (words_ * sizeof(uint64_t));
    for (Run& run : runs_) {
      context.checkpoint();
      run.window = Buffer<uint64_t>(std::max<size_t>(records, 1) * words_);
      refill(run);
    }
  }
  for (size_t i = 0; i < runs_.size(); ++i) heap_.push_back((*runs_[i].next & kKeyHalf) | i);
  std::ranges::make_heap(heap_, std::greater{});
  size_ = size;
}

bool ExternalSort::refill(Run& run) {
  const size_t words = std::min(run.window.size(), run.end - run.unread);
  if (words == 0) return false;
  file_.read(run.unread * sizeof(uint64_t), run.window.data(), words * sizeof(uint64_t));
  run.unread += words;
  run.next = run.window.data();
  run.last = run.next + words;
  return true;
}

void ExternalSort::pop() {
  const uint64_t top = heap_.front();
  const auto number = static_cast<uint32_t>(top);
  Run& run = runs_[number];
  bool goesOn = run.next + words_ < run.last;
  if (goesOn) {
    run.next += words_;
  } else {
    goesOn = refill(run);
  }
  --size_;
  const uint64_t next = goesOn ? (*run.next & kKeyHalf) | number : 0;
  if (goesOn && next == top) return;
  std::ranges::pop_heap(heap_, std::greater{});
  if (!goesOn) return heap_.pop_back();
  heap_.back() = next;
  std::ranges::push_heap(heap_, std::greater{});
}

}  // namespace coppice
