// Connected components of vectors under a radius. Each packet of the tree's rows looks at the places before it, and
// passes over every node whose rows are all connected with it already. So dense data costs little more than sparse.
#include <atomic>

#include "index/neighbors/link_rounds.h"
#include "index/neighbors/vector_index.h"

namespace coppice {
namespace {

/// Which lanes of a packet are connected with which sets, counting the links that it has proposed.
class Contacts {
 public:
  Contacts() {
    for (size_t lane = 0; lane < kPacketLanes; ++lane) mates_[lane] = Lanes{1} << lane;
    std::fill_n(sets_, kSlots, kNone);
  }

  Lanes connected(uint32_t set) const { return sets_[set % kSlots] == set ? mates_[laneOf_[set % kSlots]] : 0; }

  void connect(size_t lane, uint32_t set) {
    const Lanes all = mates_[lane] | connected(set);
    if (all != mates_[lane]) forEachLane(all, [&](size_t mate) { mates_[mate] = all; });
    sets_[set % kSlots] = set;
    laneOf_[set % kSlots] = static_cast<uint8_t>(lane);
  }

 private:
  static constexpr size_t kSlots = 251;  // A set that loses its slot costs only a needless proposal.
  Lanes mates_[kPacketLanes];
  uint32_t sets_[kSlots];
  uint8_t laneOf_[kSlots] = {};
};

/// Works on places of the tree, not on rows.
class Linker {
 public:
  Linker(const Vectors& vectors, const PacketTree& tree, double radius, Flags eligible, uint8_t spare)
      : vectors_(vectors),
        tree_(tree),
        radius_(radius),
        rounds_(vectors.size()),
        some_(tree.representatives(eligible)),
        whole_(some_.size()),
        eligible_(vectors.size()),
        spare_(vectors.size(), spare) {
    for (size_t at = 0; at < eligible_.size(); ++at) eligible_[at] = eligible.empty() || eligible[tree.order()[at]];
    for (size_t id = 0; id < some_.size(); ++id) whole_[id].store(some_[id] == kNone, std::memory_order_relaxed);
  }

  Links run(Context& context) {
    constexpr size_t kRound = 128 * kPacketLanes;
    for (size_t first = 0; first < vectors_.size(); first += kRound) {
      const size_t last = std::min(first + kRound, vectors_.size());
      // Packets join up inside first, so that the others of the round meet a few sets and not 32.
      for (const bool inside : {true, false}) {
        rounds_.round(first, last, 2 * kPacketLanes, context, [&](size_t begin, size_t end, auto& proposals) {
          Packet packet(vectors_, tree_.frame());
          for (; begin < end; begin += kPacketLanes) {
            propose(packet, static_cast<uint32_t>(begin), inside, context, proposals);
          }
        });
      }
      context.advance(last - first);
    }
    Links links = rounds_.finish();
    for (uint32_t& end : links) end = tree_.order()[end];
    return links;
  }

 private:
  void propose(Packet& packet, uint32_t first, bool inside, const Context& context, std::vector<Proposal>& proposals) {
    tree_.load(packet, first, radius_);
    Contacts contacts;
    Lanes hungry = 0;  // The lanes that may still take a spare link.
    forEachLane(packet.open(), [&](size_t lane) {
      if (!eligible_[first + lane]) return packet.close(lane);
      contacts.connect(lane, rounds_.find(first + static_cast<uint32_t>(lane)));
      hungry |= Lanes{spare_[first + lane] > 0} << lane;
    });

    const auto use = [&](uint32_t place, const PacketHit& hit) {
      if (!eligible_[place]) return;
      const uint32_t set = rounds_.find(place);
      Lanes left = inside ? hit.maybe & ~firstLanes(place - first + 1) : hit.maybe;
      for (; (left &= hungry | ~contacts.connected(set)) != 0; left &= left - 1) {
        const auto lane = static_cast<uint32_t>(std::countr_zero(left));
        if (!packet.confirms(hit, lane, vectors_, tree_.order()[place])) continue;
        const bool spare = hungry >> lane & 1;
        if (spare && --spare_[first + lane] == 0) hungry &= ~(Lanes{1} << lane);
        proposals.push_back({place, first + lane, spare});
        contacts.connect(lane, set);
      }
    };
    if (inside) return tree_.scan(packet, first, std::min(first + kPacketLanes, vectors_.size()), use);
    const auto wanted = [&](uint32_t node) -> Lanes {
      if (some_[node] == kNone) return 0;
      return isWhole(node) ? hungry | ~contacts.connected(rounds_.find(some_[node])) : ~Lanes{0};
    };
    tree_.walk(packet, first, context, wanted, use);
  }

  /// Whether a node's eligible rows are known to be in one set. Threads may learn this in any order, for it spares
  /// them only work that would propose nothing.
  bool isWhole(uint32_t id) {
    const auto known = [&](uint32_t node) { return whole_[node].load(std::memory_order_relaxed); };
    if (known(id)) return true;
    const PacketTree::Node& node = tree_.nodes()[id];
    const uint32_t set = rounds_.find(some_[id]);
    if (node.left) {
      const uint32_t right = some_[node.left + 1];
      if (!known(node.left) || !known(node.left + 1) || (right != kNone && rounds_.find(right) != set)) return false;
    } else {
      for (uint32_t at = node.begin; at < node.end; ++at) {
        if (eligible_[at] && rounds_.find(at) != set) return false;
      }
    }
    whole_[id].store(true, std::memory_order_relaxed);
    return true;
  }

  const Vectors& vectors_;
  const PacketTree& tree_;
  const double radius_;
  LinkRounds rounds_;
  const std::vector<uint32_t> some_;
  std::vector<std::atomic<bool>> whole_;
  std::vector<uint8_t> eligible_, spare_;
};

}  // namespace

Links VectorIndex::links(double radius, Flags eligible, uint8_t spare, Context& context) const {
  return Linker(vectors_, tree_, radius, eligible, spare).run(context);
}

}  // namespace coppice
