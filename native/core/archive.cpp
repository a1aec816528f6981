#include "core/archive.h"

#include <algorithm>
#include <cstring>

#include "core/archive_stream.h"
#include "core/file.h"
#include "core/hash.h"

namespace coppice {
namespace {

constexpr char kMagic[8] = {'\x89', 'C', 'O', 'P', 'P', '\r', '\n', '\x1a'};
constexpr size_t kSectionAlignment = 64;
constexpr size_t kChunk = size_t{128} << 10;

struct Header {
  char magic[8];
  uint32_t version, sectionCount;
  char kind[32];
  uint64_t payloadBytes;
  uint64_t checksum;  // Of all that comes before the payload, but for this field.
};

struct SectionEntry {
  char name[40];
  uint32_t type, reserved;
  uint64_t offset, length;  // Bytes from the start of the payload, and elements.
};

static_assert(sizeof(Header) == 64 && sizeof(SectionEntry) == 64);

size_t aligned(size_t size) { return chunkCount(size, kSectionAlignment) * kSectionAlignment; }
size_t checksumsOffset(size_t sections) { return sizeof(Header) + sections * sizeof(SectionEntry); }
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

size_t payloadSize(const StreamedSections& sections) {
  size_t size = 0;
  for (const auto& section : sections) size += aligned(section.second.bytes());
  return size;
}

using Sink = std::function<void(size_t offset, const uint8_t* data, size_t size)>;

void writeArchive(const std::string& kind, const StreamedSections& sections, Context& context, const Sink& sink) {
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

  const ByteSink append = [&](const void* data, size_t size) {
    const auto* bytes = static_cast<const uint8_t*>(data);
    for (size_t done = 0; done < size;) {
      const size_t step = std::min(size - done, kChunk - chunk.size());
      chunk.insert(chunk.end(), bytes + done, bytes + done + step);
      done += step;
      if (chunk.size() == kChunk) flush();
    }
  };

  size_t index = 0;
  for (const auto& [name, section] : sections) {
    SectionEntry entry{{}, static_cast<uint32_t>(section.type), 0, flushed + chunk.size(), section.length};
    writeName(entry.name, name);
    std::memcpy(&front[checksumsOffset(index++)], &entry, sizeof entry);
    section.produce(append);
    if (flushed + chunk.size() != entry.offset + section.bytes())
      fail(code::internal, "The section ", name, " is not as long as was said");
    constexpr uint8_t kZeros[kSectionAlignment] = {};
    append(kZeros, aligned(chunk.size()) - chunk.size());
  }
  if (!chunk.empty()) flush();

  std::memcpy(front.data(), &header, sizeof header);
  header.checksum = frontChecksum(front.data(), front.size());
  std::memcpy(front.data(), &header, sizeof header);
  sink(0, front.data(), front.size());
}

}  // namespace

StreamedSection StreamedSection::of(Array array) {
  return {array.type, array.length, [array](const ByteSink& sink) { sink(array.data, array.bytes()); }};
}

StreamedSections streamed(const Sections& sections) {
  StreamedSections all;
  for (const auto& [name, array] : sections) all[name] = StreamedSection::of(array);
  return all;
}

void saveArchive(const std::string& path, const std::string& kind, const Sections& sections, Context& context) {
  saveArchive(path, kind, streamed(sections), context);
}

void saveArchive(const std::string& path, const std::string& kind, const StreamedSections& sections, Context& context) {
  AtomicFile file(path);
  writeArchive(kind, sections, context,
               [&](size_t at, const uint8_t* data, size_t size) { file.write(at, data, size); });
  file.commit();
}

std::shared_ptr<const Archive> scratchArchive(const std::string& folder, const StreamedSections& sections,
                                              Context& context) {
  ScratchFile file(folder);
  writeArchive("scratch", sections, context,
               [&](size_t at, const uint8_t* data, size_t size) { file.write(at, data, size); });
  return std::make_shared<const Archive>(file.map(), "A scratch file in " + folder, true);
}

Buffer<uint8_t> serializeArchive(const std::string& kind, const Sections& arrays, Context& context) {
  const StreamedSections sections = streamed(arrays);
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
    SectionEntry entry;
    std::memcpy(&entry, file.data() + checksumsOffset(i), sizeof entry);
    require(entry.type < std::size(kElementSizes) && entry.offset % kSectionAlignment == 0 &&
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

void releasePages(const Archive& archive, const void* data, size_t size) {
  if (archive.mapped()) releaseMapped(data, size);
}

void verifyInPassing(const Archive& archive, Context& context) {
  // A chunk reaches past the slice that has it verified, so each slice is released along with the one before.
  constexpr size_t kSlice = 32 * kChunk;
  const uint8_t* first = nullptr;
  for (const std::string& name : archive.names()) {
    const Array& section = archive.unverified(name);
    const auto* data = static_cast<const uint8_t*>(section.data);
    first = first ? std::min(first, data) : data;
    for (size_t at = 0; at < section.bytes(); at += kSlice) {
      context.checkpoint();
      const size_t size = std::min(kSlice, section.bytes() - at);
      const uint8_t* from = data + at - std::min(kSlice, static_cast<size_t>(data + at - first));
      archive.verify(data + at, size);
      releasePages(archive, from, static_cast<size_t>(data + at + size - from));
    }
  }
}

}  // namespace coppice
