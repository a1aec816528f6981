#include "bindings/record.h"

#include <algorithm>
#include <cmath>

namespace coppice {
namespace {

constexpr size_t kMaxRows = INT32_MAX;  // Labels are 32-bit and signed.

}  // namespace

// Out of line, to keep the variant's code out of every binding.
Record::Record() = default;
Record::Record(const Record&) = default;
Record::Record(Record&&) noexcept = default;
Record& Record::operator=(const Record&) = default;
Record& Record::operator=(Record&&) noexcept = default;
Record::~Record() = default;

Record& Record::put(std::string name, Value value) {
  fields_.emplace_back(std::move(name), std::move(value));
  return *this;
}

template <class T>
Record& Record::add(std::string&& name, T&& value) {
  return put(std::move(name), std::forward<T>(value));
}

template Record& Record::add(std::string&&, bool&&);
template Record& Record::add(std::string&&, double&&);
template Record& Record::add(std::string&&, std::string&&);
template Record& Record::add(std::string&&, Array&&);
template Record& Record::add(std::string&&, std::shared_ptr<Object>&&);
template Record& Record::add(std::string&&, std::shared_ptr<Record>&&);
template Record& Record::add(std::string&&, List&&);

const Value* Record::find(std::string_view name) const {
  for (const auto& field : fields_) {
    if (field.first == name) return &field.second;
  }
  return nullptr;
}

void Record::reject(std::string_view name, std::string_view expected) {
  fail(code::invalidInput, "Expected ", expected, " for ", name);
}

template <class T>
const T& Record::get(std::string_view name, const char* expected) const {
  const T* value = std::get_if<T>(find(name));
  if (!value) reject(name, expected);
  return *value;
}

bool Record::flag(std::string_view name) const { return get<bool>(name, "a boolean"); }
double Record::number(std::string_view name) const { return get<double>(name, "a number"); }
const std::string& Record::text(std::string_view name) const { return get<std::string>(name, "a string"); }
const Record& Record::record(std::string_view name) const { return *get<std::shared_ptr<Record>>(name, "an object"); }
const List& Record::list(std::string_view name) const { return get<List>(name, "a list"); }
const Array& Record::anyArray(std::string_view name) const { return get<Array>(name, "a typed array"); }

const std::shared_ptr<Object>& Record::anyObject(std::string_view name) const {
  return get<std::shared_ptr<Object>>(name, "a handle");
}

size_t Record::count(std::string_view name, size_t least, size_t most) const {
  const double value = number(name);
  if (!(value >= static_cast<double>(least) && value <= static_cast<double>(most) && value == std::floor(value))) {
    reject(name, concat("an integer from ", least, " to ", most));
  }
  return static_cast<size_t>(value);
}

size_t Record::position(std::string_view name, std::initializer_list<std::string_view> names) const {
  const auto found = std::find(names.begin(), names.end(), text(name));
  if (found == names.end()) reject(name, "a known name");
  return static_cast<size_t>(found - names.begin());
}

const Array& Record::typedArray(std::string_view name, ElementType type, size_t length) const {
  const Array& found = anyArray(name);
  if (found.type != type) reject(name, "another type of array");
  if (length != kAnyLength && found.length != length) reject(name, concat(length, " values, not ", found.length, ","));
  return found;
}

AnyMatrix Record::matrix(std::string_view name) const {
  const Record& fields = record(name);
  const size_t rows = fields.count("rows", 0, kMaxRows), cols = fields.count("cols", 1, kMaxRows);
  const auto checked = [&]<class T>(T) {
    const MatrixView<T> view{fields.array<T>("data", rows * cols).data(), rows, cols};
    requireFinite(view, name);
    return view;
  };
  if (fields.anyArray("data").holds<float>()) return checked(float{});
  return checked(double{});
}

MatrixView<double> Record::matrix64(std::string_view name) const {
  const AnyMatrix any = matrix(name);
  if (!std::holds_alternative<MatrixView<double>>(any)) reject(name, "a float64 matrix");
  return std::get<MatrixView<double>>(any);
}

FingerprintView Record::fingerprints(std::string_view name) const {
  const Record& fields = record(name);
  FingerprintView view{nullptr, fields.count("rows", 0, kMaxRows), fields.count("bits", 1, kMaxBits)};
  view.data = fields.array<uint8_t>("data", view.rows * view.rowBytes()).data();
  return view;
}

}  // namespace coppice
