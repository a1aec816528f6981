#include "index/box_trees/packet_tree.h"

namespace coppice {
namespace {

/// Bits that compare as the number does.
uint64_t ordered(float value) {
  const auto bits = std::bit_cast<uint32_t>(value);
  return bits ^ (bits >> 31 ? ~0u : 1u << 31);
}

/// `std::nth_element` for distinct entries. Its partition has no branch to mispredict, which makes it thrice as fast.
void select(uint64_t* begin, uint64_t* nth, uint64_t* end) {
  for (int round = 0; round < 48 && end - begin > 4; ++round) {
    const ptrdiff_t quarter = (end - begin) / 4;
    const uint64_t a = begin[quarter], b = begin[2 * quarter], c = begin[3 * quarter];
    const uint64_t pivot = std::max(std::min(a, b), std::min(std::max(a, b), c));
    uint64_t* border = begin;
    for (uint64_t* at = begin; at < end; ++at) {
      const uint64_t entry = *at;
      *at = *border;
      *border = entry;
      border += entry < pivot;
    }
    (nth < border ? end : begin) = border;
  }
  std::nth_element(begin, nth, end);
}

}  // namespace

PacketTree::PacketTree(const Vectors& vectors, Context& context)
    : width_(vectors.width()),
      frame_(vectors.frame()),
      order_(allRows(vectors.size())),
      rounded_(vectors.size() * width_) {
  const auto roundInOrder = [&] {
    context.parallelFor(order_.size(), rowGrain(width_), [&](size_t begin, size_t end, size_t) {
      for (size_t place = begin; place < end; ++place) vectors.round(order_[place], frame_, &rounded_[place * width_]);
    });
  };
  roundInOrder();

  // In many dimensions a box seldom repays its test, so there are fewer.
  const size_t leafSize = width_ <= 32 ? kPacketLanes : 8 * kPacketLanes;
  Buffer<uint64_t> entries(order_.size());
  nodes_.push_back({0, static_cast<uint32_t>(order_.size())});
  for (size_t level = 0, next = 1; level < next; level = std::exchange(next, nodes_.size())) {
    for (size_t id = level; id < next; ++id) {
      const Node node = nodes_[id];
      if (node.end - node.begin <= leafSize) continue;
      const auto middle =
          static_cast<uint32_t>(node.begin + chunkCount(node.end - node.begin, leafSize) / 2 * leafSize);
      nodes_[id].left = static_cast<uint32_t>(nodes_.size());
      nodes_.insert(nodes_.end(), {{node.begin, middle}, {middle, node.end}});
    }
    const size_t grain = 1 + 8192 / (nodes_[level].end - nodes_[level].begin + 1);
    context.parallelFor(next - level, grain, [&](size_t begin, size_t end, size_t) {
      for (Node& node : std::span(nodes_).subspan(level + begin, end - begin)) {
        if (node.left) divide(node, nodes_[node.left].end, entries.data());
      }
    });
  }
  roundInOrder();
  measureBoxes(context);
  if (order_.size() > leafSize && suitsQuantizing(frame_, vectors.metric())) {
    const auto copy = [&](size_t place, float* out) { std::copy_n(rounded(place), width_, out); };
    codes_ = QuantizedRows(order_.size(), width_, copy, context);
  }
}

// Splits on the column in which a sample of the node's rows varies most. `rounded_` is still in the input's order.
void PacketTree::divide(Node& node, uint32_t middle, uint64_t* entries) {
  constexpr size_t kSample = 32;
  const float* sample[kSample];
  for (size_t k = 0; k < kSample; ++k) sample[k] = rounded(order_[node.begin + k * (node.end - node.begin) / kSample]);
  float widest = -1;
  for (uint32_t j = 0; j < width_; ++j) {
    float mean = 0, deviation = 0;
    for (const float* row : sample) mean += row[j] / kSample;
    for (const float* row : sample) deviation += std::abs(row[j] - mean);
    if (deviation <= widest) continue;
    widest = deviation;
    node.column = j;
  }
  for (size_t at = node.begin; at < node.end; ++at) {
    entries[at] = ordered(rounded(order_[at])[node.column]) << 32 | order_[at];
  }
  select(entries + node.begin, entries + middle, entries + node.end);
  for (size_t at = node.begin; at < node.end; ++at) order_[at] = static_cast<uint32_t>(entries[at]);
  node.split = rounded(order_[middle])[node.column];
}

void PacketTree::measureBoxes(Context& context) {
  boxes_ = Buffer<float>(nodes_.size() * 2 * width_);
  for (size_t id = nodes_.size(); id-- > 0;) {
    context.checkpoint();
    float* box = &boxes_[2 * width_ * id];
    std::fill_n(box, width_, static_cast<float>(Frame::kEdge));
    std::fill_n(box + width_, width_, static_cast<float>(-Frame::kEdge));
    // The children's four corners lie one after the other, as a leaf's rows do.
    const Node& node = nodes_[id];
    const float* point = node.left ? &boxes_[2 * width_ * node.left] : rounded(node.begin);
    for (size_t count = node.left ? 4 : node.end - node.begin; count > 0; --count, point += width_) {
      for (size_t j = 0; j < width_; ++j) {
        box[j] = std::min(box[j], point[j]);
        box[width_ + j] = std::max(box[width_ + j], point[j]);
      }
    }
  }
}

uint32_t PacketTree::home(const float* row) const {
  const Node* node = nodes_.data();
  while (node->left) node = &nodes_[node->left + (row[node->column] >= node->split)];
  return node->begin;
}

std::vector<uint32_t> PacketTree::representatives(Flags eligible) const {
  std::vector<uint32_t> places(nodes_.size(), kNone);
  for (size_t id = nodes_.size(); id-- > 0;) {
    const Node& node = nodes_[id];
    if (node.left) places[id] = std::min(places[node.left], places[node.left + 1]);
    for (uint32_t at = node.begin; !node.left && at < node.end && places[id] == kNone; ++at) {
      if (eligible.empty() || eligible[order_[at]]) places[id] = at;
    }
  }
  return places;
}

}  // namespace coppice
