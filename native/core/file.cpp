#include "core/file.h"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <random>
#include <system_error>

#include "core/error.h"

#ifdef _WIN32
#include <io.h>
#include <windows.h>
#else
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace coppice {
namespace {

namespace fs = std::filesystem;

fs::path toPath(const std::string& utf8) { return fs::path(std::u8string(utf8.begin(), utf8.end())); }

[[noreturn]] void failIo(const char* verb, const std::string& path,
                         std::error_code cause = {errno, std::generic_category()}) {
  fail(code::io, "Cannot ", verb, " ", path, ": ", cause.message());
}

#ifdef _WIN32

std::FILE* openFile(const std::string& path, bool create) {
  return _wfopen(toPath(path).c_str(), create ? L"wbxN" : L"rbN");
}
std::FILE* openScratch(const std::string& path) { return _wfopen(toPath(path).c_str(), L"w+bxND"); }
bool seek(std::FILE* file, uint64_t offset) { return _fseeki64(file, static_cast<int64_t>(offset), SEEK_SET) == 0; }
bool syncToDisk(std::FILE* file) { return _commit(_fileno(file)) == 0; }
void syncFolder(const fs::path&) {}
int64_t sizeOf(std::FILE* file) { return _filelengthi64(_fileno(file)); }

std::shared_ptr<const void> mapFile(std::FILE* file, size_t) {
  const auto handle = reinterpret_cast<HANDLE>(_get_osfhandle(_fileno(file)));
  const HANDLE mapping = CreateFileMappingW(handle, nullptr, PAGE_READONLY, 0, 0, nullptr);
  if (!mapping) return nullptr;
  const void* memory = MapViewOfFile(mapping, FILE_MAP_READ, 0, 0, 0);
  CloseHandle(mapping);
  if (!memory) return nullptr;
  return {memory, [](const void* view) { UnmapViewOfFile(view); }};
}

// Unlocking pages that are not locked takes them out of the working set.
void dropPages(const void* data, size_t size) { VirtualUnlock(const_cast<void*>(data), size); }

#else

std::FILE* openFile(const std::string& path, bool create) {
  // Without O_NONBLOCK, opening a named pipe would wait for ever.
  const int flags = create ? O_WRONLY | O_CREAT | O_EXCL : O_RDONLY | O_NONBLOCK;
  const int descriptor = open(path.c_str(), flags | O_CLOEXEC, 0666);
  return descriptor < 0 ? nullptr : fdopen(descriptor, create ? "wb" : "rb");
}

std::FILE* openScratch(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (descriptor < 0) return nullptr;
  unlink(path.c_str());
  return fdopen(descriptor, "w+b");
}

bool seek(std::FILE* file, uint64_t offset) { return fseeko(file, static_cast<off_t>(offset), SEEK_SET) == 0; }
bool syncToDisk(std::FILE* file) { return fsync(fileno(file)) == 0; }

// Makes a rename last through a power cut. Some file systems refuse, and the file is whole either way.
void syncFolder(const fs::path& folder) {
  const int descriptor = open(folder.empty() ? "." : folder.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

int64_t sizeOf(std::FILE* file) {
  struct stat status;
  if (fstat(fileno(file), &status) != 0) return -1;
  if (S_ISREG(status.st_mode)) return status.st_size;
  errno = S_ISDIR(status.st_mode) ? EISDIR : ESPIPE;
  return -1;
}

std::shared_ptr<const void> mapFile(std::FILE* file, size_t size) {
  void* memory = mmap(nullptr, size, PROT_READ, MAP_SHARED, fileno(file), 0);
  if (memory == MAP_FAILED) return nullptr;
  return {memory, [size](void* mapping) { munmap(mapping, size); }};
}

void dropPages(const void* data, size_t size) {
  const size_t lead = reinterpret_cast<uintptr_t>(data) % static_cast<size_t>(sysconf(_SC_PAGESIZE));
  madvise(const_cast<char*>(static_cast<const char*>(data)) - lead, size + lead, MADV_DONTNEED);
}

#endif

// Waits for the writing that the last call started, and starts on the rest. So little is left for the last flush,
// which cannot be cancelled.
bool writeBehind([[maybe_unused]] std::FILE* file) {
#ifdef __linux__
  // A failure that is reported here is not reported again.
  if (sync_file_range(fileno(file), 0, 0, SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE) != 0)
    return errno != EIO && errno != ENOSPC && errno != EDQUOT;
#endif
  return true;
}

}  // namespace

FileBytes readFile(const std::string& path, bool map) {
  const auto closeFile = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(closeFile)> file(openFile(path, false), closeFile);
  const int64_t length = file ? sizeOf(file.get()) : -1;
  if (length < 0) failIo("open", path);
  const auto size = static_cast<size_t>(length);
  if (const auto mapping = map && size ? mapFile(file.get(), size) : nullptr) {
    return {Array::view(static_cast<const uint8_t*>(mapping.get()), size, mapping), true};
  }
  Buffer<uint8_t> bytes(size);
  if (std::fread(bytes.data(), 1, size, file.get()) != size) failIo("read", path);
  return {Array::own(std::move(bytes)), false};
}

void releaseMapped(const void* data, size_t size) {
  if (size > 0) dropPages(data, size);
}

AtomicFile::AtomicFile(std::string path)
    : path_(std::move(path)), temporary_(concat(path_, ".", std::random_device()(), ".tmp")) {
  std::error_code ignored;
  const fs::file_status old = fs::status(toPath(path_), ignored);
  if (fs::exists(old) && !fs::is_regular_file(old))
    fail(code::io, "Cannot write ", path_, ": it is not a regular file");
  file_ = openFile(temporary_, true);
  if (!file_) failIo("write", path_);
  if (fs::exists(old)) fs::permissions(toPath(temporary_), old.permissions(), ignored);
}

AtomicFile::~AtomicFile() {
  if (file_) std::fclose(file_);
  std::error_code ignored;
  if (!temporary_.empty()) fs::remove(toPath(temporary_), ignored);
}

void AtomicFile::write(uint64_t offset, const void* data, size_t size) {
  if (offset != position_ && !seek(file_, offset)) failIo("write", path_);
  if (std::fwrite(data, 1, size, file_) != size) failIo("write", path_);
  position_ = offset + size;
  constexpr uint64_t kMostUnsynced = uint64_t{32} << 20;
  if ((unsynced_ += size) < kMostUnsynced) return;
  unsynced_ = 0;
  if (!writeBehind(file_)) failIo("write", path_);
}

void AtomicFile::commit() {
  if (std::fflush(file_) != 0 || !syncToDisk(file_)) failIo("write", path_);
  if (std::fclose(std::exchange(file_, nullptr)) != 0) failIo("write", path_);
  std::error_code cause;
  fs::rename(toPath(temporary_), toPath(path_), cause);
  if (cause) failIo("replace", path_, cause);
  temporary_.clear();
  syncFolder(toPath(path_).parent_path());
}

ScratchFile::~ScratchFile() {
  if (file_) std::fclose(file_);
}

void ScratchFile::failTo(const char* verb) const {
  const std::error_code cause(errno, std::generic_category());
  failIo(verb, "a scratch file in " + folder_, cause);
}

void ScratchFile::write(size_t offset, const void* data, size_t size) {
  if (size == 0) return;
  if (!file_) {
    file_ = openScratch(concat(folder_, "/.coppice-", std::random_device()(), ".scratch"));
    if (!file_) failTo("write");
    std::setvbuf(file_, nullptr, _IONBF, 0);
  }
  if (!seek(file_, offset) || std::fwrite(data, 1, size, file_) != size) failTo("write");
  size_ = std::max(size_, offset + size);
}

void ScratchFile::read(size_t offset, void* data, size_t size) {
  if (!seek(file_, offset) || std::fread(data, 1, size, file_) != size) failTo("read");
}

Array ScratchFile::map() {
  const auto mapping = mapFile(file_, size_);
  if (!mapping) failTo("map");
  return Array::view(static_cast<const uint8_t*>(mapping.get()), size_, mapping);
}

}  // namespace coppice
