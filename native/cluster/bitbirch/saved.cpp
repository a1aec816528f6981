// A clustering's sections. Centroids and the counts of nodes follow from the clusters, so they are not saved.
#include <algorithm>
#include <cmath>

#include "cluster/bitbirch/bitbirch.h"
#include "simd/bit_blocks.h"

namespace coppice::bitbirch {
namespace {

constexpr uint32_t kInPlanes = UINT32_MAX;

/// Counts, one after another: for each the length of its list, or `kInPlanes`.
struct CountsWriter {
  std::vector<uint32_t> lengths;
  std::vector<uint16_t> lists;
  std::vector<uint8_t> planes;

  void write(const CountsView& counts, size_t words) {
    lengths.push_back(counts.planes ? kInPlanes : static_cast<uint32_t>(counts.total));
    if (counts.planes) {
      const auto* bytes = reinterpret_cast<const uint8_t*>(counts.planes);
      planes.insert(planes.end(), bytes, bytes + 8 * words * counts.depth());
    } else {
      lists.insert(lists.end(), counts.list, counts.list + counts.total);
    }
  }
};

class CountsReader {
 public:
  CountsReader(const Archive& archive, size_t bits)
      : archive_(archive),
        bits_(bits),
        words_((bits + 63) / 64),
        lengths_(archive.array<uint32_t>("native.lengths")),
        lists_(archive.array<uint16_t>("native.lists")),
        planes_(archive.array<uint8_t>("native.planes")) {}

  BitCounts read(uint32_t members) {
    CountsView counts{members};
    if (const uint32_t length = take(lengths_, 1)[0]; length != kInPlanes) {
      static constexpr uint16_t kNoBits[1] = {};
      const auto list = take(lists_, length);
      archive_.require(std::ranges::all_of(list, [&](uint16_t bit) { return bit < bits_; }), "a bit is past the width");
      counts.total = length;
      counts.list = length ? list.data() : kNoBits;
      return {words_, counts};
    }
    const auto bytes = take(planes_, 8 * words_ * counts.depth());
    scratch_.resize(words_ * counts.depth());
    std::memcpy(scratch_.data(), bytes.data(), bytes.size());
    counts.planes = scratch_.data();
    for (size_t p = counts.depth(); p-- > 0;) {
      const uint64_t* plane = counts.planes + p * words_;
      archive_.require(bits_ % 64 == 0 || plane[words_ - 1] >> (bits_ % 64) == 0, "a bit is past the width");
      counts.total = 2 * counts.total + popcountKernels().common(plane, plane, 8 * words_);
    }
    return {words_, counts};
  }

 private:
  template <class T>
  std::span<const T> take(std::span<const T>& rest, size_t count) {
    archive_.require(count <= rest.size(), "its counts end early");
    return std::exchange(rest, rest.subspan(count)).first(count);
  }

  const Archive& archive_;
  size_t bits_, words_;
  std::span<const uint32_t> lengths_;
  std::span<const uint16_t> lists_;
  std::span<const uint8_t> planes_;
  std::vector<uint64_t> scratch_;
};

template <class Container, class T = typename Container::value_type>
Container savedList(const Archive& archive, std::string_view name) {
  const auto values = archive.array<T>(name);
  return Container(values.begin(), values.end());
}

template <class Container>
Array sectionOf(const Container& values) {
  return Array::own(std::vector(values.begin(), values.end()));
}

}  // namespace

void Clustering::store(Sections& sections, Context& context) const {
  CountsWriter counts;
  std::vector<double> pairs;
  std::vector<uint32_t> representatives;
  for (const Cluster& cluster : tree_.clusters()) {
    context.checkpoint();
    counts.write(cluster.counts.view(), tree_.words());
    if (cluster.counts.members() > 1) counts.write(cluster.kept.view(), tree_.words());
    pairs.push_back(cluster.pairs);
    representatives.push_back(cluster.representativeRow);
  }
  Outline outline = tree_.outline();
  sections["native.lengths"] = Array::own(std::move(counts.lengths));
  sections["native.lists"] = Array::own(std::move(counts.lists));
  sections["native.planes"] = Array::own(std::move(counts.planes));
  sections["native.pairs"] = Array::own(std::move(pairs));
  sections["native.representatives"] = Array::own(std::move(representatives));
  sections["native.leaves"] = Array::own(std::move(outline.clusters));
  sections["native.nodeSizes"] = Array::own(std::move(outline.sizes));
  sections["native.labels"] = sectionOf(labels_);
  sections["native.notes"] = sectionOf(notes_);
  sections["native.groups"] = sectionOf(groupOf_);
}

Clustering::Clustering(size_t bits, double threshold, const Archive& archive, Context& context)
    : tree_(bits, threshold),
      labels_(savedList<std::deque<uint32_t>>(archive, "native.labels")),
      notes_(savedList<std::deque<uint8_t>>(archive, "native.notes")),
      groupOf_(savedList<std::vector<uint32_t>>(archive, "native.groups")) {
  const auto pairs = archive.array<double>("native.pairs");
  const auto representatives = archive.array<uint32_t>("native.representatives");
  archive.require(rows() <= kMostRows && notes_.size() == rows(), "its rows do not agree");

  // Clusters, and groups, are numbered as they first appear.
  const auto sizesOf = [&](const auto& numbers) {
    std::vector<uint32_t> sizes;
    for (const uint32_t number : numbers) {
      archive.require(number <= sizes.size(), "its clusters are out of order");
      if (number == sizes.size()) sizes.push_back(0);
      ++sizes[number];
    }
    return sizes;
  };
  const std::vector<uint32_t> members = sizesOf(labels_);
  const size_t count = members.size();
  archive.require(pairs.size() == count && representatives.size() == count, "its clusters do not agree");
  archive.require(groupOf_.empty() || groupOf_.size() == count, "its groups do not agree");

  Clusters clusters;
  CountsReader reader(archive, bits);
  for (size_t c = 0; c < count; ++c) {
    context.checkpoint();
    Cluster& cluster = clusters.emplace_back(tree_.words());
    cluster.counts = reader.read(members[c]);
    if (members[c] > 1) cluster.kept = reader.read(1);
    cluster.pairs = pairs[c];
    cluster.representativeRow = representatives[c];
    archive.require(representatives[c] < rows() && labels_[representatives[c]] == c, "a representative is no member");
    archive.require(std::isfinite(pairs[c]) && cluster.isim() >= 0 && std::isfinite(cluster.isim()),
                    "an iSIM is out of range");
  }
  const Outline outline{savedList<std::vector<uint32_t>>(archive, "native.leaves"),
                        savedList<std::vector<uint32_t>>(archive, "native.nodeSizes")};
  archive.require(outline.isSound(count), "its tree is out of shape");
  tree_ = Tree(bits, threshold, std::move(clusters), outline, context);
  if (!groupOf_.empty()) join(sizesOf(groupOf_).size(), context);
}

}  // namespace coppice::bitbirch
