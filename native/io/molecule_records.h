// Finds the records of SMILES and SD files in a block of text that ends in a line feed. Structures are not parsed here.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace coppice {

struct MoleculeRecords {
  std::vector<uint8_t> structures;  // Each is followed by a zero.
  std::vector<uint32_t> starts, ends;
  std::vector<uint32_t> firstLines;  // Each record's line within the block.
  std::string names, extras;         // One for each record, followed by a zero. There are no extras unless asked for.
  size_t bytes = 0, lines = 0;       // How much of the block these records take.
  bool runTogether = false;          // Whether the next record holds two molblocks.
};

/// A line is a SMILES, perhaps a CXSMILES block, and further fields. The SMILES is field 0.
struct SmilesLayout {
  bool partedByBlanks = false;  // Otherwise only tabs part the further fields, so a name may hold spaces.
  bool nameFirst = false;       // The SMILES ends the line instead, and all that is before it is field 1.
  size_t nameField = 1;
  std::optional<size_t> extraField;
};

/// Skips blank lines and those that begin with `#`, which no SMILES does.
MoleculeRecords splitSmiles(std::string_view text, const SmilesLayout& layout, size_t mostRecords);

/// A name is the title, and an extra the text of the data fields. A record without `M  END` has an empty structure.
/// The block's last record needs its `$$$$` unless the block `endsFile`.
MoleculeRecords splitSdf(std::string_view text, bool endsFile, bool withFields, size_t mostRecords);

}  // namespace coppice
