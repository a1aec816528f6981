#include "chem/substructures.h"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include "chem/environment.h"

namespace coppice::chem {
namespace {

constexpr size_t kRowsPerChunk = 256;
/// Common is in at least two members and a third of them. Rare is in at most a third of that share of the others.
constexpr size_t kLeastMembers = 2, kCommonOneIn = 3, kRarerBy = 3;

const MorganFeature& featureWith(const Fingerprinter& fingerprinter, uint32_t id) {
  return *std::ranges::find(fingerprinter.features(), id, &MorganFeature::id);
}

Substructure describe(size_t subject, const Fingerprinter& fingerprinter, const MorganFeature& feature, uint32_t row) {
  const Environment environment(fingerprinter.molecule(), feature);
  return {static_cast<uint32_t>(subject), environment.smiles(), environment.smarts(), feature.radius, row};
}

/// Whether, in the molecule in hand, half the feature's atoms or more also belong to those that have the ids `earlier`.
bool isMostlyCovered(const Fingerprinter& fingerprinter, const MorganFeature& feature,
                     std::span<const uint32_t> earlier) {
  const Molecule& molecule = fingerprinter.molecule();
  std::vector<uint8_t> isCovered(molecule.atoms.size());
  for (const MorganFeature& other : fingerprinter.features()) {
    if (std::ranges::count(earlier, other.id) == 0) continue;
    const Environment environment(molecule, other);
    for (const Index a : environment.atoms()) isCovered[a] = 1;
  }
  const Environment environment(molecule, feature);
  return 2 * std::ranges::count_if(environment.atoms(), [&](Index a) { return isCovered[a]; }) >=
         std::ssize(environment.atoms());
}

}  // namespace

FeatureTable::FeatureTable(std::span<const TextRecords> batches, const MorganRecipe& recipe, Context& context)
    : recipe_(recipe) {
  for (const TextRecords& batch : batches) {
    for (size_t i = 0; i < batch.size(); ++i) rows_.push_back({batch[i], {}});
  }
  idsByChunk_.resize(rows() / kRowsPerChunk + 1);
  context.beginPhase("finding substructures", rows());
  context.parallelFor(idsByChunk_.size(), 1, [&](size_t firstChunk, size_t endChunk, size_t) {
    Fingerprinter fingerprinter;
    for (size_t chunk = firstChunk; chunk < endChunk; ++chunk) {
      const size_t begin = chunk * kRowsPerChunk, end = std::min(rows(), begin + kRowsPerChunk);
      std::vector<uint32_t>& ids = idsByChunk_[chunk];
      std::vector<size_t> starts{0};
      for (size_t row = begin; row < end; ++row) {
        context.checkpoint();
        if (read(row, fingerprinter) == Verdict::sure) {
          for (const MorganFeature& feature : fingerprinter.features()) ids.push_back(feature.id);
          std::sort(ids.begin() + starts.back(), ids.end());
          ids.erase(std::unique(ids.begin() + starts.back(), ids.end()), ids.end());
        }
        starts.push_back(ids.size());
      }
      ids.shrink_to_fit();
      for (size_t i = 0; begin + i < end; ++i)
        rows_[begin + i].ids = {ids.data() + starts[i], starts[i + 1] - starts[i]};
      context.advance(end - begin);
    }
  });
  for (uint32_t row = 0; row < rows(); ++row) {
    if (!rows_[row].ids.empty()) readRows_.push_back(row);
  }
}

Verdict FeatureTable::read(size_t row, Fingerprinter& fingerprinter) const {
  MorganRecipe recipe = recipe_;
  recipe.molblocks = rows_[row].record.find('\n') != std::string_view::npos;
  return fingerprinter.read(rows_[row].record, recipe);
}

bool FeatureTable::isSimpler(uint32_t row, uint32_t other) const {
  return std::pair(rows_[row].ids.size(), row) < std::pair(rows_[other].ids.size(), other);
}

template <class Wanted>
std::vector<FeatureTable::Tally> FeatureTable::tally(std::span<const uint32_t> rows, Wanted wanted,
                                                     Context& context) const {
  std::unordered_map<uint32_t, Tally> byId;
  for (const uint32_t row : rows) {
    context.checkpoint();
    for (const uint32_t id : rows_[row].ids) {
      if (!wanted(id)) continue;
      Tally& found = byId.try_emplace(id, Tally{id, 0, row}).first->second;
      ++found.count;
      if (isSimpler(row, found.example)) found.example = row;
    }
  }
  std::vector<Tally> tallies;
  for (const auto& entry : byId) tallies.push_back(entry.second);
  std::ranges::sort(tallies, {}, &Tally::id);
  return tallies;
}

template <class Find>
std::vector<Substructure> FeatureTable::gather(size_t count, Context& context, Find find) const {
  std::vector<std::vector<Substructure>> parts(count);
  context.beginPhase("writing substructures", count);
  context.parallelFor(count, 32, [&](size_t begin, size_t end, size_t) {
    Fingerprinter fingerprinter;
    for (size_t i = begin; i < end; ++i) {
      context.checkpoint();
      find(i, fingerprinter, parts[i]);
    }
    context.advance(end - begin);
  });
  std::vector<Substructure> all;
  for (auto& part : parts) std::ranges::move(part, std::back_inserter(all));
  return all;
}

std::vector<Substructure> FeatureTable::behindBits(std::span<const uint32_t> bits, Context& context) const {
  std::vector<uint8_t> isWanted(recipe_.bits);
  for (const uint32_t bit : bits) isWanted[bit] = 1;
  const auto bitOf = [width = static_cast<uint32_t>(recipe_.bits)](uint32_t id) { return id % width; };
  std::vector<Tally> tallies = tally(readRows_, [&](uint32_t id) { return isWanted[bitOf(id)]; }, context);
  std::ranges::sort(tallies, {}, [&](const Tally& each) { return std::tuple(bitOf(each.id), ~each.count, each.id); });
  return gather(tallies.size(), context, [&](size_t i, Fingerprinter& fingerprinter, std::vector<Substructure>& found) {
    const auto [id, count, example] = tallies[i];
    read(example, fingerprinter);
    found.push_back(describe(bitOf(id), fingerprinter, featureWith(fingerprinter, id), example));
    found.back().count = count;
  });
}

std::vector<Substructure> FeatureTable::ofClusters(std::span<const int32_t> labels, size_t clusters, size_t most,
                                                   Context& context) const {
  std::vector<std::vector<uint32_t>> members(clusters);
  for (const uint32_t row : readRows_) {
    if (static_cast<size_t>(labels[row]) < clusters) members[labels[row]].push_back(row);
  }
  const auto any = [](uint32_t) { return true; };
  const std::vector<Tally> everywhere = tally(readRows_, any, context);
  const auto countOf = [&](uint32_t id) { return std::ranges::lower_bound(everywhere, id, {}, &Tally::id)->count; };

  return gather(clusters, context, [&](size_t cluster, Fingerprinter& fingerprinter, std::vector<Substructure>& found) {
    if (members[cluster].size() < kLeastMembers) return;
    const auto size = static_cast<double>(members[cluster].size());
    const double others = std::max(1.0, static_cast<double>(readRows_.size()) - size);
    std::vector<std::pair<double, Tally>> ranked;
    for (const Tally& common : tally(members[cluster], any, context)) {
      if (common.count < kLeastMembers || kCommonOneIn * common.count < members[cluster].size()) continue;
      const double inside = common.count / size, outside = (countOf(common.id) - common.count) / others;
      if (kRarerBy * outside <= inside) ranked.emplace_back(outside - inside, common);
    }
    std::ranges::sort(ranked, {}, [](const auto& each) { return std::pair(each.first, each.second.id); });

    std::vector<uint32_t> chosen;
    uint32_t inHand = UINT32_MAX;
    for (size_t i = 0; i < ranked.size() && chosen.size() < most; ++i) {
      const auto [id, count, example] = ranked[i].second;
      if (std::exchange(inHand, example) != example) read(example, fingerprinter);
      const MorganFeature& feature = featureWith(fingerprinter, id);
      if (isMostlyCovered(fingerprinter, feature, chosen)) continue;
      chosen.push_back(id);
      found.push_back(describe(cluster, fingerprinter, feature, example));
      found.back().count = countOf(id);
      found.back().members = count;
    }
  });
}

std::vector<Substructure> FeatureTable::shared(std::span<const uint32_t> pairs, Context& context) const {
  return gather(
      pairs.size() / 2, context, [&](size_t pair, Fingerprinter& fingerprinter, std::vector<Substructure>& found) {
        const uint32_t row = pairs[2 * pair], other = pairs[2 * pair + 1];
        if (read(row, fingerprinter) != Verdict::sure) return;
        std::vector<uint8_t> isDone(fingerprinter.molecule().atoms.size());
        std::vector<uint32_t> written;
        const auto features = fingerprinter.features();
        for (auto feature = features.rbegin(); feature != features.rend() && feature->radius > 0; ++feature) {
          if (!std::ranges::binary_search(rows_[other].ids, feature->id) || std::exchange(isDone[feature->atom], 1))
            continue;
          if (std::ranges::count(written, feature->id) > 0) continue;
          written.push_back(feature->id);
          found.push_back(describe(pair, fingerprinter, *feature, row));
        }
      });
}

}  // namespace coppice::chem
