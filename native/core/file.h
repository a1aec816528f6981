// The two things that saving and loading need from the operating system. Paths are UTF-8.
#pragma once

#include <cstdio>
#include <string>

#include "core/array.h"

namespace coppice {

/// A file's bytes, mapped read-only and shared between processes, or else read into private memory.
Array readFile(const std::string& path, bool map);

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
  uint64_t position_ = 0;
};

}  // namespace coppice
