#include "cluster/bitbirch/bitbirch.h"

#include <algorithm>
#include <cmath>

#include "cluster/bitbirch/groups.h"

namespace coppice::bitbirch {
namespace {

constexpr size_t kRowsPerCheck = 256;
constexpr uint8_t kJoinedFlag = 128;

[[noreturn]] void refuseOtherRows() {
  fail(code::invalidInput, "Refinement needs the fingerprints that were clustered, in the same order, but got others");
}

}  // namespace

Clustering::Clustering(const Clustering& other, Context& context)
    : tree_(other.tree_.bits(), other.tree_.threshold(), other.tree_.clusters(), other.tree_.outline(), context),
      labels_(other.labels_),
      notes_(other.notes_) {}

size_t Clustering::bytes() const { return tree_.bytes() + 5 * rows() + groupBytes_; }

void Clustering::requireWidth(FingerprintView fingerprints) const {
  if (fingerprints.bits != tree_.bits()) fail(code::invalidInput, "Expected fingerprints of ", tree_.bits(), " bits");
}

void Clustering::requireRoom(double maxMemory, size_t moreBytes) const {
  const auto needed = static_cast<double>(bytes() + moreBytes);
  if (needed <= maxMemory) return;
  requireMemory(needed, maxMemory,
                concat("BitBIRCH, with ", tree_.clusters().size(), " clusters of ", rows(), " rows so far,"),
                "A lower threshold gives fewer clusters, and narrower fingerprints give smaller ones.");
}

void Clustering::place(Newcomer& newcomer, FingerprintView fingerprints, size_t i, size_t row) {
  newcomer.load(fingerprints, i, static_cast<uint32_t>(row));
  const Placement placed = tree_.insert(newcomer);
  labels_[row] = placed.cluster;
  notes_[row] = static_cast<uint8_t>(std::lround(100 * placed.similarity) | (placed.joined ? kJoinedFlag : 0));
}

Placement Clustering::placement(size_t row) const {
  return {labels_[row], (notes_[row] & kJoinedFlag) != 0, (notes_[row] & ~kJoinedFlag) / 100.0};
}

void Clustering::add(FingerprintView fingerprints, double maxMemory, Context& context) {
  requireWidth(fingerprints);
  if (fingerprints.rows > kMostRows - rows()) fail(code::invalidInput, "BitBIRCH takes at most ", kMostRows, " rows");
  Newcomer newcomer(tree_.bits());
  for (size_t i = 0; i < fingerprints.rows; ++i) {
    if (i % kRowsPerCheck == 0) {
      context.checkpoint();
      requireRoom(maxMemory);
    }
    labels_.emplace_back();
    notes_.emplace_back();
    place(newcomer, fingerprints, i, rows() - 1);
  }
  requireRoom(maxMemory);
}

void Clustering::breakLargest(size_t count, Context& context) {
  renumber(context);
  Clusters old = tree_.release();
  const std::vector<uint32_t> order = largestFirst(old);
  std::vector<uint32_t> moved(old.size(), kUnplaced);
  refinement_ = Refinement{};
  Newcomer newcomer(tree_.bits());
  context.beginPhase("refining", order.size());
  for (size_t rank = 0; rank < order.size(); ++rank, context.advance()) {
    context.checkpoint();
    const Cluster cluster = std::move(old[order[rank]]);
    if (rank < count) {
      refinement_->missingBits += cluster.counts.total();
    } else {
      newcomer.load(cluster);
      moved[order[rank]] = tree_.insert(newcomer).cluster;
    }
  }
  for (uint32_t& label : labels_) label = moved[label];
}

void Clustering::reinsert(FingerprintView fingerprints, double maxMemory, Context& context) {
  requireWidth(fingerprints);
  if (!refinement_ || fingerprints.rows > rows() - refinement_->seen) refuseOtherRows();
  Newcomer newcomer(tree_.bits());
  for (size_t i = 0; i < fingerprints.rows; ++i) {
    const size_t row = refinement_->seen++;
    if (labels_[row] != kUnplaced) continue;
    context.checkpoint();
    place(newcomer, fingerprints, i, row);
    refinement_->missingBits -= newcomer.counts().total;
    requireRoom(maxMemory);
  }
}

void Clustering::merge(const Clustering& shard, Runs runs, size_t rows, double maxMemory, Context& context) {
  if (shard.tree_.bits() != tree_.bits() || shard.tree_.threshold() != tree_.threshold()) {
    fail(code::invalidInput, "The shard has another width or threshold");
  }
  if (labels_.empty()) {
    requireRoom(maxMemory, 5 * rows);
    labels_.resize(rows, kUnplaced);
    notes_.resize(rows);
  }
  std::vector<uint32_t> rowOf;
  for (size_t run = 0; run < runs.starts.size(); ++run) {
    for (size_t row = runs.starts[run], end = row + runs.lengths[run]; row < end; ++row) {
      if (row >= labels_.size() || labels_[row] != kUnplaced) fail(code::invalidInput, "The shards' rows overlap");
      labels_[row] = 0;
      rowOf.push_back(static_cast<uint32_t>(row));
    }
  }
  if (rowOf.size() != shard.rows()) fail(code::invalidInput, "The shard has another number of rows");

  const Clusters& clusters = shard.tree_.clusters();
  std::vector<uint32_t> moved(clusters.size());
  if (tree_.clusters().empty()) {
    Clusters copies = clusters;
    for (uint32_t c = 0; c < copies.size(); ++c) {
      copies[c].representativeRow = rowOf[copies[c].representativeRow];
      moved[c] = c;
    }
    tree_ = Tree(tree_.bits(), tree_.threshold(), std::move(copies), shard.tree_.outline(), context);
  } else {
    Newcomer newcomer(tree_.bits());
    for (const uint32_t c : largestFirst(clusters)) {
      context.checkpoint();
      Cluster cluster = clusters[c];
      cluster.representativeRow = rowOf[cluster.representativeRow];
      newcomer.load(cluster);
      moved[c] = tree_.insert(newcomer).cluster;
      requireRoom(maxMemory);
    }
  }
  for (size_t row = 0; row < rowOf.size(); ++row) {
    labels_[rowOf[row]] = moved[shard.labels_[row]];
    notes_[rowOf[row]] = shard.notes_[row];
  }
}

void Clustering::renumber(Context& context) {
  if (refinement_ && (refinement_->seen != rows() || refinement_->missingBits != 0)) refuseOtherRows();
  refinement_.reset();
  std::vector<uint32_t> numbers(tree_.clusters().size(), kUnplaced), order;
  for (uint32_t& label : labels_) {
    if (label == kUnplaced) fail(code::invalidInput, "Some rows are in no shard");
    if (numbers[label] == kUnplaced) {
      numbers[label] = static_cast<uint32_t>(order.size());
      order.push_back(label);
    }
    label = numbers[label];
  }
  if (std::ranges::is_sorted(order)) return;

  Outline outline = tree_.outline();
  for (uint32_t& cluster : outline.clusters) cluster = numbers[cluster];
  for (size_t leaf = 0, first = 0; first < outline.clusters.size(); first += outline.sizes[leaf++]) {
    std::ranges::sort(std::span(outline.clusters).subspan(first, outline.sizes[leaf]));
  }
  Clusters old = tree_.release(), ordered;
  for (const uint32_t cluster : order) ordered.push_back(std::move(old[cluster]));
  tree_ = Tree(tree_.bits(), tree_.threshold(), std::move(ordered), outline, context);
}

void Clustering::join(size_t groups, Context& context) {
  groups_ = joinGroups(tree_, groupOf_, groups, context);
  for (const Cluster& group : groups_) groupBytes_ += group.bytes();
}

void Clustering::finish(size_t maxClusters, double maxMemory, Context& context) {
  renumber(context);
  const size_t found = tree_.clusters().size();
  if (found <= maxClusters) return;
  // Each group has a centroid in a block, and counts that are about as large as those of the clusters in it.
  requireRoom(maxMemory, maxClusters * (2 * tree_.bytes() / found) + 40 * found);
  groupOf_ = chooseGroups(tree_, maxClusters, context);
  join(maxClusters, context);
}

Buffer<int32_t> Clustering::labels() const {
  Buffer<int32_t> labels(rows());
  std::ranges::transform(labels_, labels.begin(), [this](uint32_t cluster) { return finalLabel(cluster); });
  return labels;
}

std::vector<int32_t> Clustering::predict(FingerprintView fingerprints, double least, Context& context) const {
  requireWidth(fingerprints);
  context.beginPhase("predicting", fingerprints.rows);
  const auto read = [&](size_t row, uint64_t* words) { fingerprints.copyRow(row, words); };
  std::vector<int32_t> labels;
  labels.reserve(fingerprints.rows);
  for (const Nearest& nearest : findNearest(tree_.leaves(), tree_.bits(), fingerprints.rows, read, context)) {
    labels.push_back(nearest.similarity > 0 && nearest.similarity >= least ? finalLabel(nearest.entry) : -1);
  }
  return labels;
}

}  // namespace coppice::bitbirch
