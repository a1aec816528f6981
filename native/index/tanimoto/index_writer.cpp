#include "index/tanimoto/index_writer.h"

#include <algorithm>

namespace coppice::tanimoto {

IndexWriter::IndexWriter(size_t bits, size_t memory, const std::string& folder)
    : bits_(bits),
      words_(chunkCount(bits, 64)),
      memory_(memory),
      sort_(words_, memory / 4 * 3, folder),
      rowsOfPopcount_(bits + 1),
      rowNumbers_(memory / 16, folder) {}

void IndexWriter::add(FingerprintView fingerprints, const Context& context) {
  if (fingerprints.bits != bits_) fail(code::invalidInput, "Expected fingerprints of ", bits_, " bits");
  uint64_t words[kMaxBits / 64];
  for (size_t i = 0; i < fingerprints.rows; ++i) {
    fingerprints.copyRow(i, words);
    add(length_, words, context);
  }
}

void IndexWriter::add(size_t row, const uint64_t* words, const Context& context) {
  context.checkpoint();
  if (row >= INT32_MAX) fail(code::invalidInput, "An index holds at most ", INT32_MAX, " rows");
  const uint32_t popcount = popcountKernels().common(words, words, words_ * sizeof(uint64_t));
  sort_.add(popcount, static_cast<uint32_t>(row), words, context);
  ++rowsOfPopcount_[popcount];
  ++size_;
  length_ = std::max(length_, row + 1);
}

std::vector<uint8_t> IndexWriter::chooseLayouts() const {
  std::vector<uint8_t> sliced(chunkCount(size_, kBlockRows));
  size_t popcount = 0, through = rowsOfPopcount_[0];
  for (size_t block = 0; block < sliced.size(); ++block) {
    while (through <= block * kBlockRows + rowsIn(block) / 2) through += rowsOfPopcount_[++popcount];
    sliced[block] = slicingPays(rowsIn(block), bits_, popcount);
  }
  return sliced;
}

void IndexWriter::produceLines(std::span<const uint8_t> sliced, const ByteSink& sink, Context& context) {
  constexpr size_t kLargestWave = size_t{4} << 20;
  const size_t blockWords = kBlockRows * words_, blockLines = 64 * words_ + 1;
  const size_t wave = chunkCount(std::min(memory_ / 16 + 1, kLargestWave), blockWords * sizeof(uint64_t));
  Buffer<uint64_t> unpacked(wave * blockWords);
  Buffer<Line> lines(wave * blockLines);
  for (size_t first = 0; first < sliced.size(); first += wave) {
    const size_t blocks = std::min(wave, sliced.size() - first);
    for (size_t i = 0; i < blocks; ++i) {
      uint32_t rows[kBlockRows] = {};
      for (size_t lane = 0; lane < rowsIn(first + i); ++lane) {
        const ExternalSort::Item item = sort_.front();
        std::copy_n(item.payload, words_, &unpacked[i * blockWords + lane * words_]);
        if (item.row % census_->stride() == 0) census_->count(item.payload);
        rows[lane] = item.row;
        sort_.pop();
      }
      rowNumbers_.append(rows, rowsIn(first + i) * sizeof(uint32_t));
    }
    context.parallelFor(blocks, 4, [&](size_t begin, size_t end, size_t) {
      for (size_t i = begin; i < end; ++i)
        packBlock(&unpacked[i * blockWords], rowsIn(first + i), bits_, sliced[first + i], &lines[i * blockLines]);
    });
    for (size_t i = 0; i < blocks; ++i)
      sink(&lines[i * blockLines], linesOfBlock(rowsIn(first + i), bits_, sliced[first + i]) * sizeof(Line));
  }
}

void IndexWriter::producePopcounts(const ByteSink& sink) const {
  uint16_t same[kBlockRows];
  for (size_t popcount = 0; popcount <= bits_; ++popcount) {
    std::ranges::fill(same, static_cast<uint16_t>(popcount));
    for (size_t done = 0; done < rowsOfPopcount_[popcount]; done += kBlockRows)
      sink(same, std::min(kBlockRows, rowsOfPopcount_[popcount] - done) * sizeof(uint16_t));
  }
}

// The names and the fields are those of `Index::store` and `Segment::store`, for one part.
void IndexWriter::stream(StreamedSections& sections, Context& context) {
  if (sort_.finished()) fail(code::invalidInput, "Expected an index that has not been written yet");
  sort_.finish(context);
  const auto length = static_cast<uint32_t>(length_);
  std::vector<uint32_t> fields{static_cast<uint32_t>(bits_), static_cast<uint32_t>(Layout::automatic), length};
  if (size_ > 0) fields.push_back(length);
  sections["native.index"] = StreamedSection::of(Array::own(std::move(fields)));
  if (size_ == 0) return;

  census_.emplace(length_, bits_);
  const Array sliced = Array::own(chooseLayouts());
  size_t lines = 0;
  for (size_t block = 0; block < sliced.length; ++block)
    lines += linesOfBlock(rowsIn(block), bits_, sliced.as<uint8_t>()[block]);
  const auto define = [&](const char* name, ElementType type, size_t count, auto produce) {
    sections[concat("native.0.", name)] = {type, count, produce};
  };
  define("lines", ElementType::u8, lines * sizeof(Line),
         [this, sliced, &context](const ByteSink& sink) { produceLines(sliced.as<uint8_t>(), sink, context); });
  define("live", ElementType::u8, sliced.length * sizeof(Line), [this](const ByteSink& sink) {
    for (size_t block = 0; block * kBlockRows < size_; ++block) {
      const Line live = Line::range(0, rowsIn(block));
      sink(&live, sizeof live);
    }
  });
  define("popcounts", ElementType::u16, size_, [this](const ByteSink& sink) { producePopcounts(sink); });
  define("rarity", ElementType::u16, bits_,
         [this](const ByteSink& sink) { sink(census_->rarestFirst().data(), bits_ * sizeof(uint16_t)); });
  define("rows", ElementType::u32, size_, [this](const ByteSink& sink) { rowNumbers_.replay(sink); });
  sections["native.0.sliced"] = StreamedSection::of(sliced);
}

}  // namespace coppice::tanimoto
