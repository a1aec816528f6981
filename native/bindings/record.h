// The arguments and results of a call, as plain C++ values. Every read checks type and length, so that no call from
// JavaScript can corrupt memory. Defaults and the checks that users see live in lib/.
#pragma once

#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "core/archive.h"
#include "core/array.h"
#include "core/fingerprints.h"
#include "core/matrix.h"

namespace coppice {

/// Native state that JavaScript holds by a handle. Running jobs share it, so disposing in mid-job is safe.
class Object {
 public:
  virtual ~Object() = default;
  /// Heap memory, reported to V8. Called on the JavaScript thread, perhaps while a job runs: it must not block.
  virtual size_t bytes() const = 0;
  /// Adds this object's sections to a file being saved. Their names start with "native.".
  virtual void store(Sections&, Context&) const {}
};

/// An opened file, on its way to the function that restores an object from it.
struct ArchiveObject : Object {
  explicit ArchiveObject(std::shared_ptr<const Archive> opened) : archive(std::move(opened)) {}
  size_t bytes() const override { return 0; }
  std::shared_ptr<const Archive> archive;
};

class Record;
using List = std::vector<Record>;
using Value = std::variant<bool, double, std::string, Array, std::shared_ptr<Object>, std::shared_ptr<Record>, List>;

class Record {
 public:
  Record();
  Record(const Record&);
  Record(Record&&) noexcept;
  Record& operator=(const Record&);
  Record& operator=(Record&&) noexcept;
  ~Record();

  /// Whether the field was given. `undefined` and `null` are left out.
  bool has(std::string_view name) const { return find(name) != nullptr; }
  bool flag(std::string_view name) const;
  double number(std::string_view name) const;
  /// A whole number in [least, most].
  size_t count(std::string_view name, size_t least = 0, size_t most = size_t{1} << 53) const;
  const std::string& text(std::string_view name) const;
  /// The enumerator at the position that the field's text has in `names`.
  template <class Enum>
  Enum choice(std::string_view name, std::initializer_list<std::string_view> names) const {
    return static_cast<Enum>(position(name, names));
  }
  const Record& record(std::string_view name) const;
  const List& list(std::string_view name) const;

  static constexpr size_t kAnyLength = SIZE_MAX;
  const Array& anyArray(std::string_view name) const;
  template <class T>
  std::span<const T> array(std::string_view name, size_t length = kAnyLength) const {
    return typedArray(name, elementTypeOf<T>(), length).template as<T>();
  }

  /// A field `{ data, rows, cols }`. A NaN or an infinity is an error that names its row and column.
  AnyMatrix matrix(std::string_view name) const;
  /// The same, for a matrix that lib/ always sends as float64.
  MatrixView<double> matrix64(std::string_view name) const;
  /// A field `{ data, rows, bits }`.
  FingerprintView fingerprints(std::string_view name) const;

  template <class T>
  std::shared_ptr<T> object(std::string_view name) const {
    auto typed = std::dynamic_pointer_cast<T>(anyObject(name));
    if (!typed) reject(name, "a handle of another kind");
    return typed;
  }

  /// Adds a boolean, number, string, `Array`, `std::vector` or `Buffer` of numbers, `Object`, `Record` or `List`.
  template <class T>
  Record& set(std::string name, T value) {
    if constexpr (std::is_same_v<T, bool> || std::is_same_v<T, Array> || std::is_same_v<T, List>) {
      return add(std::move(name), std::move(value));
    } else if constexpr (std::is_arithmetic_v<T>) {
      return add(std::move(name), static_cast<double>(value));
    } else if constexpr (std::is_constructible_v<std::string, T>) {
      return add(std::move(name), std::string(std::move(value)));
    } else if constexpr (std::is_convertible_v<T, std::shared_ptr<Object>>) {
      return add(std::move(name), std::shared_ptr<Object>(std::move(value)));
    } else if constexpr (std::is_same_v<T, Record>) {
      return add(std::move(name), std::make_shared<Record>(std::move(value)));
    } else {
      return add(std::move(name), Array::own(std::move(value)));
    }
  }
  Record& put(std::string name, Value value);

  const std::vector<std::pair<std::string, Value>>& fields() const { return fields_; }

 private:
  template <class T>
  Record& add(std::string&& name, T&& value);
  const Value* find(std::string_view name) const;
  template <class T>
  const T& get(std::string_view name, const char* expected) const;
  size_t position(std::string_view name, std::initializer_list<std::string_view> names) const;
  const Array& typedArray(std::string_view name, ElementType type, size_t length) const;
  const std::shared_ptr<Object>& anyObject(std::string_view name) const;
  [[noreturn]] static void reject(std::string_view name, std::string_view expected);

  std::vector<std::pair<std::string, Value>> fields_;
};

}  // namespace coppice
