#include "index/ids/stored_ids.h"

#include <algorithm>

namespace coppice {

void IdWriter::add(std::span<const uint8_t> text, std::span<const uint32_t> ends) {
  if (!std::ranges::is_sorted(ends) || (ends.empty() ? 0 : ends.back()) != text.size())
    fail(code::invalidInput, "Expected ends that divide the text of the ids");
  std::vector<double> moved(ends.begin(), ends.end());
  for (double& end : moved) end += static_cast<double>(text_.size());
  ends_.append(moved.data(), moved.size() * sizeof(double));
  text_.append(text.data(), text.size());
}

void IdWriter::stream(StreamedSections& sections) {
  if (ends_.size() == 0) return;
  sections["idText"] = text_.section(ElementType::u8);
  StreamedSection& ends = sections["idEnds"] = ends_.section(ElementType::f64);
  if (text_.size() > UINT32_MAX) return;
  ends.type = ElementType::u32;
  ends.produce = [this](const ByteSink& sink) {
    ends_.replay([&](const void* data, size_t bytes) {
      std::vector<uint32_t> narrow(bytes / sizeof(double));
      for (size_t i = 0; i < narrow.size(); ++i) {
        double end;
        std::memcpy(&end, static_cast<const uint8_t*>(data) + i * sizeof end, sizeof end);
        narrow[i] = static_cast<uint32_t>(end);
      }
      sink(narrow.data(), narrow.size() * sizeof(uint32_t));
    });
  };
}

void StoredIds::append(std::shared_ptr<const Archive> archive, std::string_view text, std::string_view ends) {
  const Piece piece{archive, archive->unverified(text), archive->unverified(ends), size_};
  archive->require(piece.text.holds<uint8_t>() && (piece.ends.holds<uint32_t>() || piece.ends.holds<double>()),
                   "its ids have the wrong type");
  pieces_.push_back(piece);
  size_ += piece.ends.length;
}

std::span<const uint8_t> StoredIds::Piece::at(size_t i) const {
  const auto valueOf = [&](const auto& stored) {
    archive->verify(&stored, sizeof stored);
    return static_cast<double>(stored);
  };
  const auto endOf = [&](size_t id) {
    return ends.holds<double>() ? valueOf(ends.as<double>()[id]) : valueOf(ends.as<uint32_t>()[id]);
  };
  const double begin = i ? endOf(i - 1) : 0, end = endOf(i);
  archive->require(0 <= begin && begin <= end && end <= static_cast<double>(text.length), "an id lies outside it");
  const auto id = text.as<uint8_t>().first(static_cast<size_t>(end)).subspan(static_cast<size_t>(begin));
  archive->verify(id.data(), id.size());
  return id;
}

IdList StoredIds::read(std::span<const uint32_t> rows, const Context& context) const {
  IdList list;
  list.ends.reserve(rows.size());
  for (const size_t row : rows) {
    context.checkpoint();
    if (row >= size_) fail(code::invalidInput, "Expected a row below ", size_);
    const Piece& piece = *(std::ranges::upper_bound(pieces_, row, {}, &Piece::firstRow) - 1);
    const auto id = piece.at(row - piece.firstRow);
    if (list.text.size() + id.size() > UINT32_MAX) fail(code::memoryLimit, "These ids take more than 4 GiB");
    list.text.insert(list.text.end(), id.begin(), id.end());
    list.ends.push_back(static_cast<uint32_t>(list.text.size()));
  }
  return list;
}

}  // namespace coppice
