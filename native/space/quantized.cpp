#include "space/quantized.h"

#include <cstring>

namespace coppice {
namespace {

constexpr size_t kGroupTerms = sizeof(GroupTerms) / sizeof(float), kMostRuns = kMostCodedCols / kRunCols;

size_t queryBytes(size_t cols) { return chunkCount(cols, kRunCols) * kRunBytes; }

}  // namespace

QuantizedQueries::QuantizedQueries(size_t count, size_t cols)
    : cols_(cols), runs_(count * queryBytes(cols)), queries_(count) {}

void QuantizedQueries::set(size_t query, const float* rounded) {
  const size_t runs = chunkCount(cols_, kRunCols);
  int8_t* out = &runs_[query * queryBytes(cols_)];
  // The codes are written behind the room for all headers, and each run then moves up behind its own.
  const int8_t* codes = out + runs * sizeof(RunHeader);
  float squares[kMostRuns];
  const CodeTerms terms =
      quantizedKernels().quantize(rounded, cols_, kQueryCodes, out + runs * sizeof(RunHeader), squares);
  queries_[query] = {out, terms, std::numeric_limits<float>::infinity()};
  for (size_t run = 0; run < runs; ++run, codes += kRunCols, out += kRunBytes) {
    int16_t sums[16] = {};
    for (size_t j = 0; j < kRunCols; j += 16) {
      for (size_t i = 0; i < 16; ++i) sums[i] = static_cast<int16_t>(sums[i] - codes[j + i]);
    }
    RunHeader header{{}, squares[run]};
    for (size_t i = 0; i < 16; ++i) header.lanes[i / 2 % 2] += sums[i];
    std::memmove(out + sizeof header, codes, kRunCols);
    std::memcpy(out, &header, sizeof header);
  }
}

QuantizedRows::QuantizedRows(size_t capacity, size_t cols) : cols_(cols) { reserve(capacity); }

QuantizedRows::QuantizedRows(size_t count, size_t cols, const std::function<void(size_t, float*)>& round,
                             Context& context)
    : cols_(cols) {
  const size_t groups = chunkCount(count, kGroupRows), padded = groups * kGroupRows;
  codes_ = Array::own(Buffer<uint8_t>(groups * groupBytes()));
  terms_ = Array::own(Buffer<float>(groups * kGroupTerms));
  context.parallelFor(padded, kGroupRows * grainFor(kGroupRows * cols), [&](size_t begin, size_t end, size_t) {
    std::vector<float> rounded(cols);
    for (size_t row = begin; row < end; ++row) {
      if (row < count) round(row, rounded.data());  // Spare rows repeat the last.
      set(row, rounded.data());
    }
  });
}

QuantizedRows QuantizedRows::over(Array codes, Array terms, size_t count, size_t cols) {
  QuantizedRows rows;
  rows.cols_ = cols;
  const size_t groups = chunkCount(count, kGroupRows);
  if (!codes.holds<uint8_t>() || codes.length != groups * rows.groupBytes()) return {};
  if (!terms.holds<float>() || terms.length != groups * kGroupTerms) return {};
  rows.codes_ = std::move(codes);
  rows.terms_ = std::move(terms);
  return rows;
}

void QuantizedRows::reserve(size_t capacity) {
  const size_t held = terms_.length / kGroupTerms;
  if (capacity <= held * kGroupRows) return;
  const size_t groups = std::max(chunkCount(capacity, kGroupRows), 2 * held);
  const auto grown = []<class T>(std::span<const T> old, size_t length) {
    Buffer<T> values(length, 0);
    std::copy(old.begin(), old.end(), values.begin());
    return Array::own(std::move(values));
  };
  codes_ = grown(codes_.as<uint8_t>(), groups * groupBytes());
  terms_ = grown(terms_.as<float>(), groups * kGroupTerms);
}

void QuantizedRows::set(size_t row, const float* rounded) {
  int8_t few[32 * kRunCols];
  std::vector<int8_t> many(cols_ > std::size(few) ? cols_ + kRunCols : 0);
  int8_t* codes = many.empty() ? few : many.data();
  float squares[kMostRuns];
  const CodeTerms own = quantizedKernels().quantize(rounded, cols_, kRowCodes, codes, squares);

  const QuantizedGroups group = groups(row, row + 1);
  const size_t lane = row % kGroupRows;
  uint8_t* out = const_cast<uint8_t*>(group.codes) + lane * kQuad;
  static_assert(sizeof(float) == kQuad, "A row's square lies where one more quad of it would.");
  for (size_t run = 0, quad = 0; quad < group.quads; ++run, out += sizeof(RunFooter)) {
    for (const size_t end = std::min(group.quads, quad + kRunQuads); quad < end; ++quad, out += kGroupRows * kQuad) {
      uint32_t bytes;
      std::memcpy(&bytes, codes + quad * kQuad, kQuad);
      bytes ^= 0x80808080;
      std::memcpy(out, &bytes, kQuad);
    }
    std::memcpy(out, &squares[run], sizeof(float));
  }
  GroupTerms& terms = *const_cast<GroupTerms*>(group.terms);
  terms.steps[lane] = own.step;
  terms.errors[lane] = own.error;
}

size_t QuantizedRows::groupBytes() const {
  return chunkCount(cols_, kQuad) * kGroupRows * kQuad + chunkCount(cols_, kRunCols) * sizeof(RunFooter);
}

QuantizedGroups QuantizedRows::groups(size_t begin, size_t end) const {
  const size_t first = begin / kGroupRows;
  return {codes_.as<uint8_t>().data() + first * groupBytes(), static_cast<const GroupTerms*>(terms_.data) + first,
          chunkCount(cols_, kQuad), groupBytes(), chunkCount(end, kGroupRows) - first};
}

std::span<const QuantizedHit> QuantizedRows::sieve(std::span<const QuantizedQuery> queries, size_t begin, size_t end,
                                                   Buffer<QuantizedHit>& room) const {
  const QuantizedGroups covering = groups(begin, end);
  const size_t most = covering.count * kGroupRows * queries.size();
  if (room.size() < most) room = Buffer<QuantizedHit>(most);
  const size_t found = quantizedKernels().sieve(covering, queries.data(), queries.size(), room.data());
  size_t kept = 0;
  for (QuantizedHit hit : std::span(room.data(), found)) {
    hit.row += static_cast<uint32_t>(begin / kGroupRows * kGroupRows);
    room[kept] = hit;
    kept += hit.row >= begin && hit.row < end;
  }
  return {room.data(), kept};
}

}  // namespace coppice
