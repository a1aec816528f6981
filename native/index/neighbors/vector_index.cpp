#include "index/neighbors/vector_index.h"

#include <limits>

#include "core/key_sort.h"

namespace coppice {
namespace {

constexpr size_t kGrain = 4 * kPacketLanes;
constexpr auto everyNode = [](uint32_t) { return ~Lanes{0}; };

}  // namespace

std::vector<uint8_t> VectorIndex::crowded(double radius, size_t least, Flags asked, Context& context) const {
  const RowList order = tree_.order();
  std::vector<uint8_t> flags(order.size());
  context.parallelFor(order.size(), kGrain, [&](size_t begin, size_t end, size_t) {
    Packet packet(vectors_, tree_.frame());
    for (size_t first = begin; first < end; first += kPacketLanes) {
      size_t counts[kPacketLanes] = {};
      tree_.load(packet, first, radius);
      if (!asked.empty()) {
        forEachLane(packet.open(), [&](size_t lane) {
          if (!asked[packet.row(lane)]) packet.close(lane);
        });
        if (!packet.open()) continue;
      }
      tree_.walk(packet, order.size(), context, everyNode, [&](uint32_t place, const PacketHit& hit) {
        forEachLane(hit.maybe & packet.open(), [&](size_t lane) {
          if (!packet.confirms(hit, lane, vectors_, order[place]) || ++counts[lane] < least) return;
          flags[packet.row(lane)] = 1;
          packet.close(lane);
        });
      });
    }
    context.advance(end - begin);
  });
  return flags;
}

void VectorIndex::forEachPacket(const MetricSpace& space, RowList which, double radius, Context& context,
                                const Search& search) const {
  const auto& queries = static_cast<const Vectors&>(space);
  std::vector<double> homes(which.size());
  context.parallelFor(which.size(), rowGrain(queries.width()), [&](size_t begin, size_t end, size_t) {
    std::vector<float> rounded(queries.width());
    for (size_t k = begin; k < end; ++k) {
      queries.round(which[k], tree_.frame(), rounded.data());
      homes[k] = tree_.home(rounded.data());
    }
  });
  const Buffer<uint32_t> ks = orderByKey(homes, context);
  context.parallelFor(ks.size(), kGrain, [&](size_t begin, size_t end, size_t) {
    Packet packet(queries, tree_.frame());
    for (size_t first = begin; first < end; first += kPacketLanes) {
      const RowList some = RowList(ks).subspan(first, std::min(kPacketLanes, end - first));
      uint32_t rows[kPacketLanes];
      for (size_t lane = 0; lane < some.size(); ++lane) rows[lane] = which[some[lane]];
      packet.load({rows, some.size()}, radius);
      search(packet, some);
    }
    context.advance(end - begin);
  });
}

void VectorIndex::within(const MetricSpace& queries, RowList which, double radius, const Visit& visit,
                         Context& context) const {
  const RowList order = tree_.order();
  forEachPacket(queries, which, radius, context, [&](Packet& packet, RowList ks) {
    tree_.walk(packet, order.size(), context, everyNode, [&](uint32_t place, const PacketHit& hit) {
      forEachLane(hit.maybe, [&](size_t lane) {
        if (packet.confirms(hit, lane, vectors_, order[place])) visit(ks[lane], order[place]);
      });
    });
  });
}

std::vector<uint32_t> VectorIndex::nearest(const MetricSpace& queries, RowList which, Flags eligible,
                                           Context& context) const {
  struct Candidate {
    uint32_t lane, row;
    float sum;
  };
  constexpr double kAnywhere = std::numeric_limits<double>::infinity();
  const RowList order = tree_.order();
  const std::vector<uint32_t> some = eligible.empty() ? std::vector<uint32_t>() : tree_.representatives(eligible);
  const auto wanted = [&](uint32_t node) { return some.empty() || some[node] != kNone ? ~Lanes{0} : 0; };
  std::vector<uint32_t> found(which.size(), kNone);

  forEachPacket(queries, which, kAnywhere, context, [&](Packet& packet, RowList ks) {
    // Exact distances wait until the bounds have narrowed, when few candidates are left.
    std::vector<Candidate> candidates;
    double best[kPacketLanes] = {};
    const auto settle = [&] {
      for (const Candidate& each : candidates) {
        if (!packet.admits(each.lane, each.sum)) continue;
        const double distance =
            static_cast<const Vectors&>(queries).distance(packet.row(each.lane), vectors_, each.row);
        uint32_t& row = found[ks[each.lane]];
        if (row != kNone && std::pair(best[each.lane], row) < std::pair(distance, each.row)) continue;
        best[each.lane] = distance;
        row = each.row;
      }
      candidates.clear();
    };
    tree_.walk(packet, order.size(), context, wanted, [&](uint32_t place, const PacketHit& hit) {
      if (!eligible.empty() && !eligible[order[place]]) return;
      forEachLane(hit.maybe, [&](size_t lane) {
        if (!packet.admits(lane, hit.sums[lane])) return;
        packet.narrow(lane, hit.sums[lane]);
        candidates.push_back({static_cast<uint32_t>(lane), order[place], hit.sums[lane]});
      });
      if (candidates.size() > 2048) settle();
    });
    settle();
  });
  return found;
}

}  // namespace coppice
