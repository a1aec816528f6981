#include "distributed/gather.h"

#include <bit>

#include "core/archive_stream.h"

namespace coppice::distributed {
namespace {

using butina::Edge;
using tanimoto::Hit;

size_t pairCount(std::span<const Piece> pieces) {
  size_t count = 0;
  for (const Piece& piece : pieces) count += piece.pairs.size();
  return count;
}

}  // namespace

void forEachPiece(const Archive& archive, size_t queries, size_t targets, bool scored, const Context& context,
                  const std::function<void(const Piece&)>& use) {
  constexpr size_t kPairsPerPiece = size_t{1} << 18;
  for (size_t list = 0; archive.has(concat("native.pairs.", list)); ++list) {
    const Array rows = archive.unverified(concat("native.pairs.", list));
    const Array scores = archive.unverified(concat("native.scores.", list));
    const std::span<const Edge> pairs(static_cast<const Edge*>(rows.data), rows.length / 2);
    archive.require(rows.holds<uint32_t>() && scores.holds<double>() && scores.length == (scored ? pairs.size() : 0),
                    "its scores do not fit its pairs");
    for (size_t first = 0; first < pairs.size(); first += kPairsPerPiece) {
      context.checkpoint();
      const size_t count = std::min(kPairsPerPiece, pairs.size() - first);
      const Piece piece{pairs.subspan(first, count),
                        scores.as<double>().subspan(scored ? first : 0, scored ? count : 0)};
      archive.verify(piece.pairs.data(), piece.pairs.size_bytes());
      archive.verify(piece.scores.data(), piece.scores.size_bytes());
      archive.require(
          std::ranges::all_of(piece.pairs, [&](Edge pair) { return pair.from < queries && pair.to < targets; }) &&
              std::ranges::all_of(piece.scores, [](double score) { return score >= 0 && score <= 1; }),
          "it holds a row or a score out of range");
      use(piece);
      releasePages(archive, pairs.data(), (first + count) * sizeof(Edge));
      releasePages(archive, scores.data, scored ? (first + count) * sizeof(double) : 0);
    }
  }
}

HitGatherer::HitGatherer(const Criteria& criteria, size_t queries, size_t targets, size_t memory, std::string folder)
    : queries_(queries),
      targets_(targets),
      k_(criteria.wanted.k),
      mirrored_(criteria.once()),
      sort_(1, memory, std::move(folder)) {}

void HitGatherer::add(const Archive& result, const Context& context) {
  forEachPiece(result, queries_, targets_, true, context, [&](const Piece& piece) {
    for (size_t i = 0; i < piece.pairs.size(); ++i) {
      const auto [from, to] = piece.pairs[i];
      sort_.add(from, to, &piece.scores[i], context);
      if (mirrored_) sort_.add(to, from, &piece.scores[i], context);
    }
  });
}

HitRows HitGatherer::take(size_t end, size_t enough, double maxMemory, const Context& context) {
  if (!sort_.finished()) sort_.finish(context);
  constexpr size_t kMostHits = UINT32_MAX / sizeof(double);
  const double bound = static_cast<double>(k_) * static_cast<double>(end - nextQuery_);
  const auto expected = static_cast<size_t>(std::min(bound, static_cast<double>(std::min(sort_.size(), enough))));
  const char* advice = "Raise the threshold, set k, or run \"coppice search\", which writes hits as they come";
  if (expected > kMostHits) fail(code::memoryLimit, "A search returns at most ", kMostHits, " hits. ", advice);
  requireMemory(static_cast<double>(expected * sizeof(Hit)), maxMemory, concat("Gathering ", expected, " hits"),
                advice);

  HitRows table{{0}, {}, {}};
  // The last query may pass `enough`, and growing then would double the table.
  const size_t room = expected + (expected == enough ? expected / 8 : 0);
  table.rows.reserve(room);
  table.scores.reserve(room);
  std::vector<Hit> hits;
  tanimoto::HitSorter sorter;
  for (; nextQuery_ < end && table.rows.size() < enough; ++nextQuery_) {
    context.checkpoint();
    for (hits.clear(); sort_.size() > 0 && sort_.front().key == nextQuery_; sort_.pop())
      hits.push_back({std::bit_cast<double>(*sort_.front().payload), sort_.front().row});
    sorter.sort(hits);
    for (const Hit hit : std::span(hits).first(std::min(hits.size(), k_))) {
      table.rows.push_back(uint32_t{hit.row});
      table.scores.push_back(double{hit.score});
    }
    table.offsets.push_back(static_cast<uint32_t>(table.rows.size()));
  }
  return table;
}

std::unique_ptr<butina::Neighbors> neighborsOf(std::span<const Piece> pieces, size_t rows, double maxMemory,
                                               Context& context) {
  const size_t pairs = pairCount(pieces);
  requireMemory(static_cast<double>(pairs * 2 * sizeof(Edge)), maxMemory,
                concat("Gathering ", pairs, " pairs of neighbours"), "On one machine, clustering needs no such lists");
  context.beginPhase("gathering", 1);
  std::vector<std::span<const Edge>> edges;
  for (const Piece& piece : pieces) edges.push_back(piece.pairs);
  auto neighbors = butina::storedNeighbors(rows, edges, context);
  context.advance();
  return neighbors;
}

}  // namespace coppice::distributed
