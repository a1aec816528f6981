// From SMILES or molblocks to the Morgan fingerprints that RDKit would make. Each step either is sure to agree with
// RDKit or says that it is not, and the caller then asks RDKit itself. All steps do bounded work on any input.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "chem/aromaticity.h"
#include "chem/kekule.h"
#include "chem/molblock.h"
#include "chem/molecule.h"
#include "chem/morgan.h"
#include "chem/parent.h"
#include "chem/rings.h"
#include "chem/smiles.h"
#include "core/context.h"

namespace coppice::chem {

struct MorganRecipe {
  /// Whether the records are molblocks, and not SMILES.
  bool molblocks = false;
  bool parent = false;
  size_t radius = 2, bits = 2048;
};

/// One thread's work space, which takes one record after another.
class Fingerprinter {
 public:
  Verdict read(std::string_view record, const MorganRecipe& recipe);

  /// These two hold after a `sure` verdict. Atoms have RDKit's numbers, unless the parent has lost some.
  const Molecule& molecule() const { return molecule_; }
  std::span<const MorganFeature> features() const { return morgan_.features(); }
  /// Whether the record itself has several fragments, as far as it could be read.
  bool hasSeveralFragments() const { return hasSeveralFragments_; }

 private:
  bool perceive(bool parent);

  SmilesReader smiles_;
  MolblockReader molblock_;
  Molecule molecule_;
  SpanningForest forest_;
  Kekulizer kekulizer_;
  ParentFinder parent_;
  AromaticityFinder aromaticity_;
  MorganFinder morgan_;
  std::vector<uint8_t> scratch_;
  bool hasSeveralFragments_ = false;
};

/// Records of one text. Each lies within it.
struct TextRecords {
  std::string_view text;
  std::span<const uint32_t> starts, ends;

  size_t size() const { return starts.size(); }
  std::string_view operator[](size_t i) const { return text.substr(starts[i], ends[i] - starts[i]); }
};

/// Added to a record's `Verdict` in its status.
inline constexpr uint8_t kSeveralFragments = 4;

/// Fills one row of `rows` and one `status` for each record. The row of one that is not `sure` is all zero.
void morganFingerprints(const TextRecords& records, const MorganRecipe& recipe, std::span<uint8_t> rows,
                        std::span<uint8_t> status, Context& context);

}  // namespace coppice::chem
