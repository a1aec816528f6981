#include "core/archive.h"

#include <algorithm>
#include <cstring>

#include "core/file.h"
#include "core/hash.h"

namespace coppice {
namespace {

constexpr char kMagic[8] = {'\x89', 'C', 'O', 'P', 'P', '\r', '\n', '\x1a'};
constexpr size_t kAlignment = 64;
constexpr size_t kChunk = size_t{128} << 10;

struct Header {
  char magic[8];
  uint32_t version, sectionCount;
  char kind[32];
  uint64_t payloadBytes;
  uint64_t checksum;  // Of all that comes before the payload, but for this field.
};

struct Entry {
  char name[40];
  uint32_t type, reserved;
  uint64_t offset, length;  // Bytes from the start of the payload, and elements.
};

static_assert(sizeof(Header) == 64 && sizeof(Entry) == 64);

size_t aligned(size_t size) { return chunkCount(size, kAlignment) * kAlignment; }
size_t checksumsOffset(size_t sections) { return sizeof(Header) + sections * sizeof(Entry); }
size_t payloadOffset(size_t sections, size_t payloadBytes) {
  return aligned(checksumsOffset(sections) + chunkCount(payloadBytes, kChunk) * sizeof(uint64_t));
}

uint64_t frontChecksum(const uint8_t* front, size_t size) {
  return xxh64(front + sizeof(Header), size - sizeof(Header), xxh64(front, offsetof(Header, checksum)));
}

template <size_t N>
void writeName(char (&field)[N], const std::string& name) {
  if (name.size() >= N) fail(code::internal, "The name ", name, " is too long for the saved format");
  name.copy(field, N);
}

template <size_t N>
std::string readName(const char (&field)[N]) {
  return {field, std::find(field, field + N, '\0')};
}

size_t payloadSize(const Sections& sections) {
  size_t size = 0;
  for (const auto& section : sections) size += aligned(section.second.bytes());
  return size;
}

using Sink = std::function<void(size_t offset, const uint8_t* data, size_t size)>;

void writeArchive(const std::string& kind, const Sections& sections, Context& context, const Sink& sink) {
  Header header{};
  std::memcpy(header.magic, kMagic, sizeof kMagic);
  header.version = kFormatVersion;
  header.sectionCount = static_cast<uint32_t>(sections.size());
  writeName(header.kind, kind);
  header.payloadBytes = payloadSize(sections);
  std::vector<uint8_t> front(payloadOffset(sections.size(), header.payloadBytes));
  context.beginPhase("saving", header.payloadBytes);

  std::vector<uint8_t> chunk;
  size_t flushed = 0;
  const auto flush = [&] {
    context.checkpoint();
    const uint64_t checksum = xxh64(chunk.data(), chunk.size(), flushed / kChunk);
    std::memcpy(&front[checksumsOffset(sections.size()) + flushed / kChunk * sizeof checksum], &checksum, 8);
    sink(front.size() + flushed, chunk.data(), chunk.size());
    context.advance(chunk.size());
    flushed += chunk.size();
    chunk.clear();
  };

  size_t index = 0;
  for (const auto& [name, array] : sections) {
    Entry entry{{}, static_cast<uint32_t>(array.type), 0, flushed + chunk.size(), array.length};
    writeName(entry.name, name);
    std::memcpy(&front[checksumsOffset(index++)], &entry, sizeof entry);
    const auto* data = static_cast<const uint8_t*>(array.data);
    for (size_t done = 0; done < array.bytes();) {
      const size_t step = std::min(array.bytes() - done, kChunk - chunk.size());
      chunk.insert(chunk.end(), data + done, data + done + step);
      chunk.resize(aligned(chunk.size()));
      done += step;
      if (chunk.size() == kChunk) flush();
    }
  }
  if (!chunk.empty()) flush();

  std::memcpy(front.data(), &header, sizeof header);
  header.checksum = frontChecksum(front.data(), front.size());
  std::memcpy(front.data(), &header, sizeof header);
  sink(0, front.data(), front.size());
}

}  // namespace

void saveArchive(const std::string& path, const std::string& kind, const Sections& sections, Context& context) {
  AtomicFile file(path);
  writeArchive(kind, sections, context,
               [&](size_t at, const uint8_t* data, size_t size) { file.write(at, data, size); });
  file.commit();
}

Buffer<uint8_t> serializeArchive(const std::string& kind, const Sections& sections, Context& context) {
  const size_t payload = payloadSize(sections);
  Buffer<uint8_t> bytes(payloadOffset(sections.size(), payload) + payload);
  writeArchive(kind, sections, context,
               [&](size_t at, const uint8_t* data, size_t size) { std::memcpy(&bytes[at], data, size); });
  return bytes;
}

Archive::Archive(Array bytes, std::string source, bool mapped)
    : bytes_(std::move(bytes)), source_(std::move(source)), mapped_(mapped) {
  const std::span<const uint8_t> file = bytes_.as<uint8_t>();
  if (file.size() < sizeof kMagic || std::memcmp(file.data(), kMagic, sizeof kMagic) != 0) {
    fail(code::corruptFile, source_, " is not a saved coppice index or model");
  }
  Header header;
  require(file.size() >= sizeof header, "it is cut short");
  std::ranges::copy(file.first(sizeof header), reinterpret_cast<uint8_t*>(&header));
  if (header.version > kFormatVersion) {
    fail(code::unsupportedVersion, source_, " has format version ", header.version, ", and this coppice reads up to ",
         kFormatVersion, ". Upgrade coppice to open it");
  }
  require(header.payloadBytes <= file.size(), "it is cut short");
  const size_t front = payloadOffset(header.sectionCount, header.payloadBytes);
  require(front + header.payloadBytes <= file.size(), "it is cut short");
  require(frontChecksum(file.data(), front) == header.checksum, "the checksum of its header is wrong");
  require(front + header.payloadBytes == file.size(), "it has bytes past its end");

  kind_ = readName(header.kind);
  version_ = header.version;
  payload_ = file.subspan(front);
  checksums_ = file.data() + checksumsOffset(header.sectionCount);
  verified_ = std::vector<std::atomic<bool>>(chunkCount(payload_.size(), kChunk));
  for (size_t i = 0; i < header.sectionCount; ++i) {
    Entry entry;
    std::memcpy(&entry, file.data() + checksumsOffset(i), sizeof entry);
    require(entry.type < std::size(kElementSizes) && entry.offset % kAlignment == 0 &&
                entry.offset <= payload_.size() &&
                entry.length <= (payload_.size() - entry.offset) / kElementSizes[entry.type],
            "a section lies outside it");
    sections_[readName(entry.name)] = {static_cast<ElementType>(entry.type), payload_.data() + entry.offset,
                                       entry.length, bytes_.owner};
  }
}

std::vector<std::string> Archive::names() const {
  std::vector<std::string> all;
  for (const auto& section : sections_) all.push_back(section.first);
  return all;
}

const Array& Archive::unverified(std::string_view name) const {
  const auto found = sections_.find(name);
  require(found != sections_.end(), concat("section ", name, " is missing"));
  return found->second;
}

Array Archive::section(std::string_view name) const {
  const Array& array = unverified(name);
  verify(array.data, array.bytes());
  return array;
}

void Archive::verify(const void* data, size_t size) const {
  if (size == 0) return;
  const auto begin = static_cast<size_t>(static_cast<const uint8_t*>(data) - payload_.data());
  for (size_t chunk = begin / kChunk; chunk * kChunk < begin + size; ++chunk) {
    if (verified_[chunk].load(std::memory_order_relaxed)) continue;
    uint64_t expected;
    std::memcpy(&expected, checksums_ + chunk * sizeof expected, sizeof expected);
    const size_t at = chunk * kChunk;
    require(xxh64(&payload_[at], std::min(kChunk, payload_.size() - at), chunk) == expected, "a checksum is wrong");
    verified_[chunk].store(true, std::memory_order_relaxed);
  }
}

void Archive::verifyAll(Context& context) const {
  context.beginPhase("verifying", payload_.size());
  context.parallelFor(payload_.size(), 16 * kChunk, [&](size_t begin, size_t end, size_t) {
    verify(&payload_[begin], end - begin);
    context.advance(end - begin);
  });
}

void Archive::require(bool condition, std::string_view problem) const {
  if (!condition) fail(code::corruptFile, source_, " is damaged: ", problem);
}

}  // namespace coppice
