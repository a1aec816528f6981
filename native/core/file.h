// What saving, loading and sorting on the disk need from the operating system. Paths are UTF-8.
#pragma once

#include <cstdio>
#include <string>

#include "core/array.h"

namespace coppice {

struct FileBytes {
  Array bytes;
  bool mapped;
};

/// A file's bytes, mapped read-only and shared between processes, or else read into private memory.
FileBytes readFile(const std::string& path, bool map);
/// Takes pages of a mapped file out of the resident set. They come back if they are read. Never for other memory.
void releaseMapped(const void* data, size_t size);

/// Writes beside `path` and renames on `commit`, so that `path` is always either the old file or the whole new one.
class AtomicFile {
 public:
  explicit AtomicFile(std::string path);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  void write(uint64_t offset, const void* data, size_t size);
  void commit();

 private:
  std::string path_, temporary_;
  std::FILE* file_ = nullptr;
  uint64_t position_ = 0, unsynced_ = 0;
};

/// A file that the system removes when it is closed, even by a kill. It is made at the first write.
class ScratchFile {
 public:
  explicit ScratchFile(std::string folder) : folder_(std::move(folder)) {}
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  size_t size() const { return size_; }
  void write(size_t offset, const void* data, size_t size);
  void append(const void* data, size_t size) { write(size_, data, size); }
  void read(size_t offset, void* data, size_t size);
  /// All of it, which must not be empty. The bytes outlast this object.
  Array map();

 private:
  [[noreturn]] void failTo(const char* verb) const;

  std::string folder_;
  std::FILE* file_ = nullptr;
  size_t size_ = 0;
};

}  // namespace coppice
