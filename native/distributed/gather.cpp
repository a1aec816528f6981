#include "distributed/gather.h"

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

void readPieces(const Archive& archive, size_t queries, size_t targets, bool scored, std::vector<Piece>& pieces,
                const Context& context) {
  for (size_t tile = 0; archive.has(concat("native.pairs.", tile)); ++tile) {
    const auto rows = archive.array<uint32_t>(concat("native.pairs.", tile));
    const Piece piece{{reinterpret_cast<const Edge*>(rows.data()), rows.size() / 2},
                      archive.array<double>(concat("native.scores.", tile))};
    archive.require(piece.scores.size() == (scored ? piece.pairs.size() : 0), "its scores do not fit its pairs");
    for (size_t i = 0; i < piece.pairs.size(); ++i) {
      context.checkpoint();
      const bool scoreFits = !scored || (piece.scores[i] >= 0 && piece.scores[i] <= 1);
      if (piece.pairs[i].from < queries && piece.pairs[i].to < targets && scoreFits) continue;
      archive.require(false, "it holds a row or a score out of range");
    }
    pieces.push_back(piece);
  }
}

HitLists::HitLists(std::span<const Piece> pieces, size_t queries, bool mirrored, size_t k, double maxMemory,
                   Context& context)
    : k_(k), starts_(queries + 1, 0) {
  const size_t pairs = pairCount(pieces), total = mirrored ? 2 * pairs : pairs;
  requireMemory(static_cast<double>(pairs * 16 + total * sizeof(Hit)), maxMemory, concat("Gathering ", total, " hits"),
                "Raise the threshold, or set k");
  context.beginPhase("gathering", 2 * pairs);
  const auto forEachHit = [&](auto use) {
    for (const Piece& piece : pieces) {
      for (size_t i = 0; i < piece.pairs.size(); ++i) {
        context.checkpoint();
        use(piece.pairs[i].from, Hit{piece.scores[i], piece.pairs[i].to});
        if (mirrored) use(piece.pairs[i].to, Hit{piece.scores[i], piece.pairs[i].from});
      }
      context.advance(piece.pairs.size());
    }
  };
  forEachHit([&](uint32_t query, Hit) { ++starts_[query]; });
  for (size_t query = 1; query <= queries; ++query) starts_[query] += starts_[query - 1];
  hits_ = Buffer<Hit>(total);
  forEachHit([&](uint32_t query, Hit hit) { hits_[--starts_[query]] = hit; });
}

tanimoto::HitTable HitLists::table(size_t first, size_t end, Context& context) const {
  // The store sorts, cuts at k, and refuses a table that no typed array could hold.
  tanimoto::HitStore store(end - first, 1, HUGE_VAL, context);
  store.charge(starts_[end] - starts_[first]);
  for (size_t query = first; query < end; ++query) {
    context.checkpoint();
    store.keep(query - first, 0, {hits_.data() + starts_[query], starts_[query + 1] - starts_[query]}, 0);
  }
  const tanimoto::Wanted wanted{0, k_};
  return store.tabulate({&wanted, 1});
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
