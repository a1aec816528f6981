// Inserts rows on several threads, into the very tree that one row after another would build.
//
// The root's entries depend only on the rows, so a block of rows can be routed through the root first, and each branch
// below it can then take its own rows apart from the others. That holds until a branch splits or the tree is full,
// which is rare once the threshold has settled. The branches grow as copies, so a block that meets such a row is
// dropped, and tried again up to that row.
#include <optional>

#include "index/cf_tree/cf_tree.h"

namespace coppice {

class CFTree::RowInserter {
 public:
  RowInserter(CFTree& tree, const AnyMatrix& X, std::span<const double> weights, size_t& taken, Context& context)
      : tree_(tree), X_(X), weights_(weights), taken_(taken), context_(context) {}

  void run() {
    const size_t rows = std::visit([](auto view) { return view.rows; }, X_);
    context_.beginPhase("inserting", rows);
    while (done_ < rows) {
      constexpr size_t kStride = 256;
      const size_t stop = insertBlocks(rows);
      if (stop < rows) insertBlocks(stop);
      insertOneByOne(std::min(rows, (stop < rows ? stop : done_) + kStride));
    }
  }

 private:
  /// A block after it has passed a copy of the root, with the rows of each branch.
  struct Routing {
    size_t end;
    CFNode root;
    std::vector<std::vector<size_t>> rows;
  };

  struct Branch {
    CFTree tree;
    std::vector<size_t> newLeaves;  // The rows that started them.
  };

  Feature read(size_t row, std::vector<double>& mean) const {
    std::visit([&](auto view) { std::copy_n(view.row(row), view.cols, mean.data()); }, X_);
    return {weights_.empty() ? 1 : weights_[row], mean.data(), 0};
  }

  std::span<const std::byte> bytesOf(size_t row) const {
    return std::visit([row](auto view) { return std::as_bytes(std::span(view.row(row), view.cols)); }, X_);
  }

  void insertOneByOne(size_t end) {
    std::vector<double> mean(tree_.settings_.dimensions);
    const size_t count = end - done_;
    for (; done_ < end; ++done_, ++taken_, ++tree_.calmRows_) {
      const Feature row = read(done_, mean);
      if (row.weight > 0) tree_.insert(row, nullptr, context_);
    }
    context_.advance(count);
  }

  // Where a block from `begin` ends: at `begin` if it would not pay for copying the tree. The longer the root has kept
  // its shape, the longer it is likely to.
  size_t blockEnd(size_t begin, size_t end) const {
    const size_t least = std::max<size_t>(tree_.leafCount_, 2048);
    const size_t count = std::min({end - begin, (tree_.calmRows_ + begin - done_) / 2, 6 * least});
    return context_.threads() > 1 && tree_.path_.size() > 1 && count >= least ? begin + count : begin;
  }

  // Goes on while blocks pay. Returns the row that spoiled one, or else `end`.
  size_t insertBlocks(size_t end) {
    if (blockEnd(done_, end) == done_) return end;
    tree_.settle();
    for (Routing block = route(tree_.nodes_[tree_.root_], done_, end); block.end > done_;) {
      std::optional<Routing> next;
      std::vector<std::optional<Branch>> branches(block.rows.size());
      std::atomic<size_t> firstSplit = block.end;
      context_.parallelFor(branches.size() + 1, 1, [&](size_t task, size_t, size_t) {
        if (task == 0) next = route(block.root, block.end, end);
        if (task > 0) branches[task - 1] = grow(block.root.children[task - 1], block.rows[task - 1], firstSplit);
      });
      const size_t stop = std::min(firstSplit.load(), firstWithoutRoom(branches));
      if (stop < block.end) return stop;
      graft(block, branches);
      next->root.children = tree_.nodes_[tree_.root_].children;
      block = std::move(*next);
    }
    return end;
  }

  Routing route(const CFNode& root, size_t begin, size_t end) const {
    const CFSettings& settings = tree_.settings_;
    Routing block{blockEnd(begin, end), root.copy(), std::vector<std::vector<size_t>>(root.size())};
    std::vector<double> mean(settings.dimensions);
    for (size_t i = begin; i < block.end; ++i) {
      context_.checkpoint();
      const Feature row = read(i, mean);
      if (!(row.weight > 0)) continue;
      const size_t entry =
          tree_.kernels_->nearest(block.root.groups(), root.size(), settings.dimensions, row, settings.distance);
      block.root.add(entry, row);
      block.rows[entry].push_back(i);
    }
    return block;
  }

  // The nodes from `top` down, as a tree of their own that counts only the leaves it gains.
  CFTree copyBranch(uint32_t top) const {
    CFTree branch(tree_.settings_, tree_.squaredThreshold_);
    branch.path_.resize(tree_.path_.size() - 1);
    branch.nodes_.clear();
    std::vector<uint32_t> queue{top};
    for (size_t i = 0; i < queue.size(); ++i) {
      context_.checkpoint();
      for (uint32_t& child : branch.nodes_.emplace_back(tree_.nodes_[queue[i]].copy()).children) {
        queue.push_back(std::exchange(child, static_cast<uint32_t>(queue.size())));
      }
    }
    return branch;
  }

  // Lowers `firstSplit` to the row that splits the branch or finds it full, if one does.
  Branch grow(uint32_t top, const std::vector<size_t>& rows, std::atomic<size_t>& firstSplit) const {
    constexpr size_t kAhead = 8, kLine = 64, kMostAhead = 8 * kLine;
    Branch branch{copyBranch(top), {}};
    std::vector<double> mean(tree_.settings_.dimensions);
    for (size_t i = 0; i < rows.size() && rows[i] < firstSplit.load(std::memory_order_relaxed); ++i) {
      context_.checkpoint();
      const auto ahead = bytesOf(rows[std::min(i + kAhead, rows.size() - 1)]);
      for (size_t j = 0; j < std::min(ahead.size(), kMostAhead); j += kLine) prefetchLine(&ahead[j]);
      prefetchLine(&ahead.back());
      if (!branch.tree.tryInsert(read(rows[i], mean), nullptr) || branch.tree.root_ != 0) {
        for (size_t seen = firstSplit; rows[i] < seen && !firstSplit.compare_exchange_weak(seen, rows[i]);) continue;
      } else if (branch.tree.leafCount_ > branch.newLeaves.size()) {
        branch.newLeaves.push_back(rows[i]);
      }
    }
    branch.tree.settle();
    return branch;
  }

  size_t firstWithoutRoom(const std::vector<std::optional<Branch>>& branches) const {
    std::vector<size_t> rows;
    for (const auto& branch : branches) rows.insert(rows.end(), branch->newLeaves.begin(), branch->newLeaves.end());
    const size_t room = tree_.settings_.maxLeaves - tree_.leafCount_;
    if (rows.size() <= room) return SIZE_MAX;
    std::nth_element(rows.begin(), rows.begin() + static_cast<std::ptrdiff_t>(room), rows.end());
    return rows[room];
  }

  void graft(Routing& block, std::vector<std::optional<Branch>>& branches) {
    std::vector<CFNode> nodes;
    size_t leafCount = tree_.leafCount_;
    for (size_t b = 0; b < branches.size(); ++b) {
      const uint32_t offset = block.root.children[b] = static_cast<uint32_t>(nodes.size());
      for (CFNode& node : branches[b]->tree.nodes_) {
        for (uint32_t& child : node.children) child += offset;
        nodes.push_back(std::move(node));
      }
      leafCount += branches[b]->newLeaves.size();
    }
    nodes.push_back(std::move(block.root));
    tree_.nodes_ = std::move(nodes);
    tree_.root_ = static_cast<uint32_t>(tree_.nodes_.size() - 1);
    tree_.leafCount_ = leafCount;
    const size_t count = block.end - done_;
    tree_.calmRows_ += count;
    taken_ += count;
    done_ += count;
    context_.advance(count);
  }

  CFTree& tree_;
  const AnyMatrix& X_;
  const std::span<const double> weights_;
  size_t& taken_;
  Context& context_;
  size_t done_ = 0;
};

void CFTree::insertRows(const AnyMatrix& X, std::span<const double> weights, size_t& taken, Context& context) {
  RowInserter(*this, X, weights, taken, context).run();
}

}  // namespace coppice
