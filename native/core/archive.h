// The saved format of every index and model: a kind, and named sections of typed numbers. docs/format.md gives the
// layout. Checksums cover every byte, in chunks, so that a large mapped section can be checked as it is first read.
#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "core/array.h"
#include "core/context.h"

namespace coppice {

inline constexpr uint32_t kFormatVersion = 1;

using Sections = std::map<std::string, Array, std::less<>>;

/// Writes a file atomically. Kinds hold up to 31 bytes, and section names up to 39.
void saveArchive(const std::string& path, const std::string& kind, const Sections& sections, Context& context);
Buffer<uint8_t> serializeArchive(const std::string& kind, const Sections& sections, Context& context);

class Archive {
 public:
  /// Checks the header and the directory. `source` names the file in errors.
  Archive(Array bytes, std::string source, bool mapped = false);

  const std::string& kind() const { return kind_; }
  uint32_t version() const { return version_; }
  size_t size() const { return bytes_.length; }
  /// Whether the bytes are a mapping, which is no part of the heap.
  bool mapped() const { return mapped_; }
  std::vector<std::string> names() const;
  bool has(std::string_view name) const { return sections_.contains(name); }

  /// A section, with its checksums verified. It keeps the file's memory alive.
  Array section(std::string_view name) const;
  template <class T>
  std::span<const T> array(std::string_view name) const {
    const Array found = section(name);
    require(found.holds<T>(), concat("section ", name, " has the wrong type"));
    return found.as<T>();
  }

  /// A section whose reader calls `verify` on each range before it first uses it.
  const Array& unverified(std::string_view name) const;
  void verify(const void* data, size_t size) const;
  void verifyAll(Context& context) const;

  /// Refuses the file unless `condition` holds. Right checksums do not make its contents consistent.
  void require(bool condition, std::string_view problem) const;

 private:
  Array bytes_;
  std::string source_, kind_;
  bool mapped_;
  uint32_t version_ = 0;
  Sections sections_;
  std::span<const uint8_t> payload_;
  const uint8_t* checksums_ = nullptr;
  mutable std::vector<std::atomic<bool>> verified_;
};

}  // namespace coppice
