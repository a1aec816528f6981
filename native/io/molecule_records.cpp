#include "io/molecule_records.h"

#include <algorithm>
#include <initializer_list>

namespace coppice {
namespace {

using Text = std::string_view;

constexpr size_t kHeaderLines = 3;
/// Blanks, the no-break space, and the byte-order mark that joined files leave at the start of a line.
constexpr Text kPadding[] = {" ", "\t", "\xc2\xa0", "\xef\xbb\xbf", "\v", "\f"};

bool isBlank(char c) { return c == ' ' || c == '\t'; }
bool isPrintable(char c) { return c > ' ' && c <= '~'; }

Text trimmed(Text text) {
  while (!text.empty() && !(isPrintable(text.front()) && isPrintable(text.back()))) {
    const size_t before = text.size();
    for (const Text padding : kPadding) {
      if (text.starts_with(padding)) text.remove_prefix(padding.size());
      if (text.ends_with(padding)) text.remove_suffix(padding.size());
    }
    if (text.size() == before) break;
  }
  return text;
}

/// Removes and returns the first `length` characters, or all of them.
Text take(Text& text, size_t length) {
  const Text taken = text.substr(0, length);
  text.remove_prefix(taken.size());
  return taken;
}

Text takeLine(Text& text) {
  const Text line = take(text, text.find('\n'));
  take(text, 1);
  return line;
}

Text takeWord(Text& text) { return take(text, std::find_if(text.begin(), text.end(), isBlank) - text.begin()); }
void skipBlanks(Text& text) { take(text, std::find_if_not(text.begin(), text.end(), isBlank) - text.begin()); }

void addStructure(MoleculeRecords& records, size_t line, std::initializer_list<Text> parts) {
  auto& bytes = records.structures;
  records.starts.push_back(static_cast<uint32_t>(bytes.size()));
  for (const Text part : parts) {
    const auto* const first = reinterpret_cast<const uint8_t*>(part.data());
    bytes.insert(bytes.end(), first, first + part.size());
  }
  records.ends.push_back(static_cast<uint32_t>(bytes.size()));
  bytes.push_back(0);
  records.firstLines.push_back(static_cast<uint32_t>(line));
}

struct SmilesLine {
  Text smiles, block, rest;

  Text field(size_t position, bool partedByBlanks) const {
    if (position == 0) return smiles;
    Text left = rest, found;
    for (size_t i = 0; i < position; ++i) {
      if (left.empty()) return {};
      if (partedByBlanks) skipBlanks(left);
      found = partedByBlanks ? takeWord(left) : take(left, left.find('\t'));
      take(left, 1);
    }
    return trimmed(found);
  }
};

SmilesLine withSmilesFirst(Text line) {
  SmilesLine parts;
  parts.smiles = trimmed(takeWord(line));
  Text ahead = line;
  skipBlanks(ahead);
  const size_t closing = ahead.starts_with('|') ? ahead.find('|', 1) : Text::npos;
  if (closing != Text::npos && (closing + 1 == ahead.size() || isBlank(ahead[closing + 1]))) {
    parts.block = take(ahead, closing + 1);
    line = ahead;
  }
  take(line, line.find_first_not_of(' '));
  if (line.starts_with('\t')) take(line, 1);
  parts.rest = line;
  return parts;
}

SmilesLine withNameFirst(Text line) {
  SmilesLine parts;
  const size_t opening = line.ends_with('|') ? line.rfind(" |") : Text::npos;
  if (opening != Text::npos) {
    parts.block = line.substr(opening + 1);
    line = trimmed(line.substr(0, opening));
  }
  parts.rest = take(line, line.find_last_of(" \t") + 1);
  parts.smiles = trimmed(line);
  return parts;
}

bool isCountsLine(Text line) {
  while (!line.empty() && isBlank(line.back())) line.remove_suffix(1);
  if (line.size() < 11 || line.size() > 44 || !(line.ends_with("V2000") || line.ends_with("V3000"))) return false;
  return line.substr(0, 6).find_first_not_of(" 0123456789") == Text::npos;
}

struct SdfRecord {
  Text text;  // Without its $$$$.
  size_t lines = 0;
  size_t molblockBytes = 0, molblocks = 0;
  std::optional<size_t> countsLine;
  bool closed = false;
};

SdfRecord takeRecord(Text& text) {
  SdfRecord record;
  const Text whole = text;
  while (!text.empty() && !record.closed) {
    const Text line = takeLine(text);
    record.closed = line.starts_with("$$$$");
    if (!record.closed) record.text = whole.substr(0, whole.size() - text.size());
    if (!record.countsLine && isCountsLine(line)) record.countsLine = record.lines;
    if (line.starts_with("M  END") && record.molblocks++ == 0) record.molblockBytes = record.text.size();
    ++record.lines;
  }
  return record;
}

/// Editors add and strip blank lines, and the title is often one. The counts line shows where the header must be.
void addMolblock(MoleculeRecords& records, const SdfRecord& record) {
  const size_t counts = record.countsLine.value_or(kHeaderLines);
  const Text missingLines = Text("\n\n\n").substr(std::min(counts, kHeaderLines));
  Text aligned = record.text;
  for (size_t line = counts; line > kHeaderLines; --line) {
    if (trimmed(takeLine(aligned)).empty()) continue;
    aligned = record.text;
    break;
  }
  const size_t dropped = record.text.size() - aligned.size();
  if (record.molblocks == 0)
    addStructure(records, records.lines, {});
  else
    addStructure(records, records.lines, {missingLines, aligned.substr(0, record.molblockBytes - dropped)});
  records.names.append(missingLines.empty() ? trimmed(takeLine(aligned)) : Text()).push_back('\0');
}

}  // namespace

MoleculeRecords splitSmiles(std::string_view text, const SmilesLayout& layout, size_t mostRecords) {
  MoleculeRecords records;
  Text left = text;
  for (; !left.empty() && records.starts.size() < mostRecords; ++records.lines) {
    const Text line = trimmed(takeLine(left));
    if (line.empty() || line.front() == '#') continue;
    const SmilesLine parts = layout.nameFirst ? withNameFirst(line) : withSmilesFirst(line);
    addStructure(records, records.lines, {parts.smiles, parts.block.empty() ? "" : " ", parts.block});
    records.names.append(parts.field(layout.nameField, layout.partedByBlanks)).push_back('\0');
    if (layout.extraField)
      records.extras.append(parts.field(*layout.extraField, layout.partedByBlanks)).push_back('\0');
  }
  records.bytes = text.size() - left.size();
  return records;
}

MoleculeRecords splitSdf(std::string_view text, bool endsFile, bool withFields, size_t mostRecords) {
  MoleculeRecords records;
  records.structures.reserve(text.size());
  for (Text left = text; !left.empty() && records.starts.size() < mostRecords;) {
    const SdfRecord record = takeRecord(left);
    if (!record.closed && !endsFile) break;
    records.runTogether = record.molblocks > 1;
    if (records.runTogether) break;
    if (record.text.find_first_not_of(" \t\n") != Text::npos) {
      addMolblock(records, record);
      if (withFields) records.extras.append(record.text.substr(record.molblockBytes)).push_back('\0');
    }
    records.lines += record.lines;
    records.bytes = text.size() - left.size();
  }
  return records;
}

}  // namespace coppice
