#include "index/cover_tree/codes.h"

#include "index/cover_tree/cover_tree.h"
#include "space/collector.h"

namespace coppice {
namespace {

constexpr size_t kLeastCodedRows = 256;

double factorAt(const CoverTree& tree, size_t position) {
  return tree.points.squares.empty() ? 1 : 1 / std::sqrt(tree.points.squares[position]);
}

void roundAt(const CoverTree& tree, const Frame& frame, size_t position, float* out) {
  Rows(tree.points.panels, tree.cols).withValues([&](auto* values) {
    frame.round(values + panelOffset(position, tree.cols), factorAt(tree, position), out, kPanelRows);
  });
}

/// Whether the codes leave few rows in doubt when some of the rows themselves look for their nearest.
bool rulesOutMost(const CoverTree& tree, const std::function<void(size_t, float*)>& round, const QuantizedRows& rows,
                  const Context& context) {
  constexpr size_t kTrials = 6, kWanted = 10, kStride = 1024;
  QuantizedQueries queries(kTrials, tree.cols);
  std::vector<float> rounded(tree.cols);
  std::vector<std::vector<float>> lowers(kTrials);
  for (size_t q = 0; q < kTrials; ++q) {
    round((2 * q + 1) * tree.size() / (2 * kTrials), rounded.data());
    queries.set(q, rounded.data());
  }
  std::vector uppers(kTrials, Collector<float>(kWanted, HUGE_VALF, Keeping::sorted));
  Buffer<QuantizedHit> room;
  for (size_t begin = 0; begin < tree.size(); begin += kStride) {
    context.checkpoint();
    for (const QuantizedHit& hit :
         rows.sieve(queries.first(kTrials), begin, std::min(tree.size(), begin + kStride), room)) {
      lowers[hit.query].push_back(hit.lower);
      if (uppers[hit.query].offer(hit.upper)) queries[hit.query].reach = uppers[hit.query].bound();
    }
  }
  size_t inDoubt = 0;
  for (size_t q = 0; q < kTrials; ++q) {
    for (const float lower : lowers[q]) inDoubt += lower <= queries[q].reach;
  }
  return inDoubt / kTrials <= 64 + tree.size() / 32;
}

}  // namespace

std::shared_ptr<const CoverCodes> CoverCodes::build(const CoverTree& tree, Context& context) {
  if (tree.size() < kLeastCodedRows || !suitsQuantizing(tree.cols, tree.keys.metric)) return nullptr;
  Frame frame = Frame::sampling(tree.size(), tree.cols, [&](size_t position, double* out) {
    tree.read(position, out);
    for (size_t j = 0; j < tree.cols; ++j) out[j] *= factorAt(tree, position);
  });
  if (!suitsQuantizing(frame, tree.keys.metric)) return nullptr;
  const auto round = [&](size_t position, float* out) { roundAt(tree, frame, position, out); };
  for (Rotation rotation = Rotation::fit(tree.size(), tree.cols, round, context);; rotation = {}) {
    const auto turn = [&](size_t position, float* out) {
      round(position, out);
      rotation.apply(out);
    };
    QuantizedRows rows(tree.size(), tree.cols, turn, context);
    if (rulesOutMost(tree, turn, rows, context)) {
      return std::make_shared<const CoverCodes>(std::move(frame), std::move(rotation), std::move(rows));
    }
    // The codes of rows that are not rotated are finer, and may still do.
    if (rotation.empty()) return nullptr;
  }
}

std::shared_ptr<const CoverCodes> CoverCodes::restore(const Archive& archive, const std::string& prefix,
                                                      const CoverTree& tree) {
  if (!archive.has(prefix + "codes")) return nullptr;
  const auto values = archive.array<double>(prefix + "codeFrame");
  const auto finite = [](double value) { return std::isfinite(value); };
  archive.require(values.size() == tree.cols + 1 && std::all_of(values.begin(), values.end(), finite),
                  "the frame of the codes does not fit the tree");
  Frame frame({values.begin(), values.end() - 1}, values.back());
  QuantizedRows rows = QuantizedRows::over(archive.unverified(prefix + "codes"), archive.section(prefix + "codeTerms"),
                                           tree.size(), tree.cols);
  archive.require(!rows.empty() && suitsQuantizing(frame, tree.keys.metric), "the codes do not fit the tree");
  std::optional<Rotation> rotation = Rotation();
  if (archive.has(prefix + "codeRotation"))
    rotation = Rotation::restore(archive.array<float>(prefix + "codeRotation"), tree.cols);
  archive.require(rotation.has_value(), "the rotation of the codes does not fit the tree");
  return std::make_shared<const CoverCodes>(std::move(frame), std::move(*rotation), std::move(rows));
}

void CoverCodes::store(Sections& sections, const std::string& prefix) const {
  std::vector<double> values = frame.center();
  values.push_back(frame.unit());
  sections[prefix + "codeFrame"] = Array::own(std::move(values));
  if (!rotation.empty()) sections[prefix + "codeRotation"] = Array::own(std::vector(rotation.normals()));
  sections[prefix + "codes"] = rows.codes();
  sections[prefix + "codeTerms"] = rows.terms();
}

}  // namespace coppice
