// Repeats the calls that record.mjs wrote to the folder in COPPICE_CALLS, on every instruction set and on one and
// three threads. Each result must be that of the recording, which the TypeScript tests check against definitions.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <map>

#include "bindings/registry.h"
#include "core/file.h"
#include "simd/dispatch.h"

namespace coppice {
namespace {

// Stands in the recording for a native object.
struct Placeholder : Object {
  size_t id = 0;
  size_t bytes() const override { return 0; }
};

using Objects = std::map<size_t, std::shared_ptr<Object>>;

class Reader {
 public:
  explicit Reader(const std::string& path) : file_(readFile(path, false).bytes) {}

  double number() {
    double value;
    std::memcpy(&value, take(sizeof value), sizeof value);
    return value;
  }
  size_t count() { return static_cast<size_t>(number()); }
  std::string text() {
    const size_t size = count();
    return {take(size), size};
  }
  /// Without `objects`, handles come as placeholders.
  Record record(const Objects* objects) {
    Record result;
    for (size_t fields = count(); fields > 0; --fields) {
      std::string name = text();
      result.put(std::move(name), value(objects));
    }
    return result;
  }

 private:
  const char* take(size_t size) { return static_cast<const char*>(file_.data) + std::exchange(at_, at_ + size); }

  Value value(const Objects* objects) {
    switch (count()) {
      case 0:
        return number() != 0;
      case 1:
        return number();
      case 2:
        return text();
      case 3: {
        Array array{static_cast<ElementType>(count()), nullptr, count(), nullptr};
        array.data = take(array.bytes());
        return array.copy();
      }
      case 4: {
        if (objects) return objects->at(count());
        const auto placeholder = std::make_shared<Placeholder>();
        placeholder->id = count();
        return placeholder;
      }
      case 5:
        return std::make_shared<Record>(record(objects));
      default:
        List list(count());
        for (Record& item : list) item = record(objects);
        return list;
    }
  }

  Array file_;
  size_t at_ = 0;
};

std::vector<double> valuesOf(const Value& value) {
  if (const auto* number = std::get_if<double>(&value)) return {*number};
  if (const auto* flag = std::get_if<bool>(&value)) return {*flag ? 1.0 : 0.0};
  const Array& array = std::get<Array>(value);
  std::vector<double> values;
  const auto widen = [&]<class... T>(T...) {
    ((array.holds<T>() ? values.assign(array.as<T>().begin(), array.as<T>().end()) : void()), ...);
  };
  widen(uint8_t{}, uint16_t{}, uint32_t{}, int32_t{}, float{}, double{});
  return values;
}

// Floats round differently from one instruction set to another. So does what depends on their last bits: how much
// work pruning saved, and the bytes of a saved file.
void expectClose(const std::string& path, const Value& actual, const Value& wanted) {
  if (path.ends_with("istanceComputations") || path.starts_with("archive")) return;
  const std::vector<double> got = valuesOf(actual), expected = valuesOf(wanted);
  ASSERT_EQ(got.size(), expected.size()) << path;
  double scale = 0;
  for (const double value : expected) scale = std::isfinite(value) ? std::max(scale, std::abs(value)) : scale;
  const auto* array = std::get_if<Array>(&wanted);
  const bool whole = array && !array->holds<float>() && !array->holds<double>();
  for (size_t i = 0; i < got.size(); ++i) {
    if (got[i] == expected[i] || (std::isnan(got[i]) && std::isnan(expected[i]))) continue;
    ASSERT_NEAR(got[i], expected[i], whole ? 0 : 1e-4 * scale) << path << "[" << i << "]";
  }
}

// Compares a result with its recording, adopts its objects, and appends its numbers to `trace`.
void compare(const std::string& parent, const Record& actual, const Record& wanted, Objects& objects,
             std::string& trace) {
  ASSERT_EQ(actual.fields().size(), wanted.fields().size()) << parent;
  for (const auto& [name, expected] : wanted.fields()) {
    const std::string path = parent + "." + name;
    const auto found = std::ranges::find(actual.fields(), name, &std::pair<std::string, Value>::first);
    ASSERT_TRUE(found != actual.fields().end() && found->second.index() == expected.index()) << path;
    const Value& value = found->second;
    if (const auto* object = std::get_if<std::shared_ptr<Object>>(&value)) {
      objects[wanted.object<Placeholder>(name)->id] = *object;
    } else if (std::holds_alternative<std::shared_ptr<Record>>(value)) {
      compare(path, actual.record(name), wanted.record(name), objects, trace);
    } else if (const auto* list = std::get_if<List>(&value)) {
      ASSERT_EQ(list->size(), wanted.list(name).size()) << path;
      for (size_t i = 0; i < list->size(); ++i) compare(path, (*list)[i], wanted.list(name)[i], objects, trace);
    } else if (const auto* text = std::get_if<std::string>(&value)) {
      EXPECT_EQ(*text, wanted.text(name)) << path;
    } else {
      expectClose(path, value, expected);
      for (const double number : valuesOf(value)) trace.append(reinterpret_cast<const char*>(&number), sizeof number);
    }
  }
}

std::string replay(const std::string& path, size_t threads) {
  Reader reader(path);
  Objects objects;
  std::string trace;
  for (size_t calls = reader.count(); calls > 0; --calls) {
    const std::string name = reader.text();
    const Record args = reader.record(&objects);
    const Record wanted = reader.record(nullptr);
    Context context(threads);
    compare(name, findFunction(name)(args, context), wanted, objects, trace);
  }
  return trace;
}

std::vector<std::string> recordings() {
  std::vector<std::string> paths;
  if (const char* folder = std::getenv("COPPICE_CALLS")) {
    for (const auto& entry : std::filesystem::directory_iterator(folder)) paths.push_back(entry.path().string());
  }
  std::ranges::sort(paths);
  return paths;
}

class Replay : public testing::TestWithParam<std::string> {};

TEST_P(Replay, GivesTheRecordedResults) {
  for (const Isa isa : availableIsas()) {
    SCOPED_TRACE(isaName(isa));
    selectIsa(isaName(isa));
    EXPECT_TRUE(replay(GetParam(), 1) == replay(GetParam(), 3)) << "The result depends on the number of threads";
  }
}

INSTANTIATE_TEST_SUITE_P(Calls, Replay, testing::ValuesIn(recordings()),
                         [](const auto& test) { return std::filesystem::path(test.param).filename().string(); });

}  // namespace
}  // namespace coppice
