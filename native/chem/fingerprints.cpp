#include "chem/fingerprints.h"

#include <algorithm>
#include <bit>
#include <memory>

#include "chem/valence.h"

namespace coppice::chem {

Verdict Fingerprinter::read(std::string_view record, const MorganRecipe& recipe) {
  const Verdict verdict = recipe.molblocks ? molblock_.read(record, molecule_) : smiles_.read(record, molecule_);
  if (verdict != Verdict::sure) {
    hasSeveralFragments_ = !recipe.molblocks && record.find('.') < record.find(' ');
    return verdict;
  }
  return perceive(recipe.parent) && morgan_.find(molecule_, recipe.radius) ? Verdict::sure : Verdict::unsure;
}

bool Fingerprinter::perceive(bool parent) {
  const bool hasValences = assignValences(molecule_) && foldHydrogens(molecule_, scratch_);
  forest_.grow(molecule_);
  hasSeveralFragments_ = forest_.fragmentCount() > 1;
  if (!hasValences || !forest_.markRings(molecule_) || !kekulizer_.kekulize(molecule_)) return false;

  std::span<const uint8_t> gone;
  if (parent) {
    // RDKit's parents are read again from its own SMILES, which keeps such a hydrogen only where the sides differ.
    for (Index a = 0; a < molecule_.atoms.size(); ++a) {
      if (showsSide(molecule_, a)) return false;
    }
    gone = parent_.find(molecule_, forest_);
    if (parent_.brokeTie()) return false;
  }
  if (!aromaticity_.perceive(molecule_, forest_) || !kekulizer_.isFormIrrelevant(molecule_)) return false;
  if (parent && hasSeveralFragments_) molecule_.remove(gone);
  return true;
}

void morganFingerprints(const TextRecords& records, const MorganRecipe& recipe, std::span<uint8_t> rows,
                        std::span<uint8_t> status, Context& context) {
  constexpr size_t kGrain = 64;
  const size_t rowBytes = (recipe.bits + 7) / 8;
  const auto bits = static_cast<uint32_t>(recipe.bits);
  const bool isPowerOfTwo = std::has_single_bit(bits);
  struct alignas(128) Worker : Fingerprinter {};
  std::vector<std::unique_ptr<Worker>> workers(context.threads());

  context.beginPhase("fingerprinting", records.size());
  context.parallelFor(records.size(), kGrain, [&](size_t begin, size_t end, size_t worker) {
    if (!workers[worker]) workers[worker] = std::make_unique<Worker>();
    Fingerprinter& fingerprinter = *workers[worker];
    std::ranges::fill(rows.subspan(begin * rowBytes, (end - begin) * rowBytes), 0);
    for (size_t i = begin; i < end; ++i) {
      context.checkpoint();
      const Verdict verdict = fingerprinter.read(records[i], recipe);
      status[i] = static_cast<uint8_t>(verdict) | (fingerprinter.hasSeveralFragments() ? kSeveralFragments : 0);
      if (verdict != Verdict::sure) continue;
      uint8_t* const row = rows.data() + i * rowBytes;
      for (const MorganFeature& feature : fingerprinter.features()) {
        const uint32_t bit = isPowerOfTwo ? feature.id & (bits - 1) : feature.id % bits;
        row[bit / 8] |= static_cast<uint8_t>(1 << bit % 8);
      }
    }
    context.advance(end - begin);
  });
}

}  // namespace coppice::chem
