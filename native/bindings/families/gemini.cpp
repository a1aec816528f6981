#include "bindings/kernel_args.h"
#include "bindings/registry.h"
#include "gemini/path.h"
#include "gemini/predict.h"
#include "gemini/proximal.h"
#include "gemini/transport.h"

namespace coppice {
namespace {

using namespace gemini;

constexpr size_t kMostClusters = 1024, kMostUnits = 65536;

/// The training rows, which explanations and the other steps of a path need. It shares the job's copy of them.
struct TrainingRows : Object {
  TrainingRows(Array values, Table view) : data(std::move(values)), table(view) {}
  size_t bytes() const override { return data.bytes(); }
  void store(Sections& sections, Context&) const override { sections["native.rows"] = data; }

  const Array data;
  const Table table;
};

/// The field `X`, or else the handle `rows`.
Table readTable(const Record& args) {
  if (!args.has("X")) return args.object<TrainingRows>("rows")->table;
  if (args.record("X").has("bits")) return BitMatrix(args.fingerprints("X"));
  return std::visit([](auto matrix) { return Table(matrix); }, args.matrix("X"));
}

Indices readIndices(const Record& args, std::string_view name, size_t bound, size_t length = Record::kAnyLength) {
  const Indices indices = args.array<uint32_t>(name, length);
  const bool valid = std::all_of(indices.begin(), indices.end(), [bound](uint32_t index) { return index < bound; });
  if (!valid || indices.empty()) fail(code::invalidInput, "Expected numbers below ", bound, " in ", name);
  return indices;
}

Shape readShape(const Record& args) {
  Shape shape{args.count("k", 2, kMostClusters), {}};
  for (const uint32_t size : args.array<uint32_t>("hidden")) {
    if (size == 0 || size > kMostUnits) fail(code::invalidInput, "A hidden layer cannot have ", size, " units");
    shape.hidden.push_back(size);
  }
  return shape;
}

Model readModel(const Record& args, const Table& table) {
  const size_t columns = columnCount(table);
  const Shape shape = readShape(args);
  const Indices inputs = readIndices(args, "inputs", columns);
  return {shape, args.array<double>("means", columns).data(), inputs,
          args.array<double>("weights", shape.weightCount(inputs.size())).data()};
}

ObjectiveSettings readObjective(const Record& args, const Table& table) {
  ObjectiveSettings settings{
      args.choice<Distance>("objective", {"mmd", "wasserstein", "kl"}), args.flag("oneVsOne"), {}};
  Geometry& geometry = settings.geometry;
  if (settings.distance == Distance::mmd) {
    const Record& kernel = args.record("kernel");
    geometry.kernel = readKernelSettings(kernel);
    if (geometry.kernel.kind == KernelKind::precomputed) geometry.precomputed = kernel.matrix("kernelMatrix");
  } else if (settings.distance == Distance::wasserstein) {
    geometry.distances = true;
    if (args.text("metric") == "precomputed") {
      geometry.precomputed = args.matrix("distanceMatrix");
    } else if (args.text("metric") != "tanimoto") {
      geometry.metric = args.choice<Metric>("metric", {"euclidean", "manhattan"});
    }
  }
  const size_t n = rowCount(table);
  if (geometry.precomputed && std::visit([n](auto m) { return m.rows != n || m.cols != n; }, *geometry.precomputed)) {
    fail(code::invalidInput, "Expected a precomputed matrix of ", n, " × ", n);
  }
  return settings;
}

ProblemSettings readProblem(const Record& args, const Table& table) {
  if (rowCount(table) == 0) fail(code::invalidInput, "X has no rows");
  return {readShape(args), readObjective(args, table), args.count("batchSize", 1), args.flag("dynamic"),
          args.number("maxMemory")};
}

Penalty readPenalty(const Record& args, size_t columns) {
  return {args.has("lambda") ? std::optional(args.number("lambda")) : std::nullopt,
          args.number("lambdaGrowth"),
          args.number("hierarchy"),
          args.number("momentum"),
          args.count("minFeatures", 1, columns),
          readIndices(args, "groups", columns, columns)};
}

}  // namespace

COPPICE_FUNCTION(geminiFit) {
  const Table table = readTable(args);
  PathSettings settings{
      readProblem(args, table),  args.number("learningRate"), args.number("tolerance"), args.count("maxEpochs", 1),
      args.count("patience", 1), args.count("restarts", 1),   args.count("seed"),       std::nullopt};
  if (args.has("penalty")) settings.penalty = readPenalty(args.record("penalty"), columnCount(table));
  Path path = followPath(table, settings, context);

  size_t weightCount = 0;
  for (const Step& step : path.steps) weightCount += step.weights.size();
  Buffer<double> weights(weightCount);
  std::vector<double> steps;
  double* next = weights.data();
  for (Step& step : path.steps) {
    context.checkpoint();
    steps.insert(steps.end(), {step.lambda, step.score, step.penalty, static_cast<double>(step.epochs),
                               static_cast<double>(step.features)});
    const std::vector<double> released = std::move(step.weights);
    next = std::copy(released.begin(), released.end(), next);
  }
  constexpr const char* kEndings[] = {"complete", "diverged", "emptied"};
  Record result;
  result.set("steps", std::move(steps)).set("weights", std::move(weights)).set("means", std::move(path.means));
  result.set("inputs", std::move(path.inputs)).set("fallen", std::move(path.fallen));
  result.set("ending", kEndings[static_cast<int>(path.ending)]).set("lastLambda", path.lastLambda);
  result.set("firstLambda", path.firstLambda);
  result.set("rows", std::make_shared<TrainingRows>(args.record("X").anyArray("data"), table));
  return result;
}

/// Another handle on the same rows, for a model that is disposed on its own.
COPPICE_FUNCTION(geminiShareRows) { return Record().set("rows", args.object<TrainingRows>("rows")); }

COPPICE_FUNCTION(geminiRestoreRows) {
  const Archive& archive = *args.object<ArchiveObject>("archive")->archive;
  const Array data = archive.section("native.rows");
  Record fields, wrapper;
  fields.set("data", data).set("rows", args.count("rows", 1));
  fields.set(args.flag("binary") ? "bits" : "cols", args.count("cols", 1));
  wrapper.set("X", std::move(fields));
  return Record().set("rows", std::make_shared<TrainingRows>(data, readTable(wrapper)));
}

COPPICE_FUNCTION(geminiPredict) {
  const Table table = readTable(args);
  const Model model = readModel(args, table);
  if (args.flag("probabilities")) {
    Buffer<double> probabilities(rowCount(table) * model.shape.k);
    predict(model, table, nullptr, probabilities.data(), context);
    return Record().set("values", std::move(probabilities));
  }
  Buffer<int32_t> labels(rowCount(table));
  predict(model, table, labels.data(), nullptr, context);
  return Record().set("values", std::move(labels));
}

COPPICE_FUNCTION(geminiExplain) {
  const Table table = readTable(args);
  const Model model = readModel(args, table);
  const size_t last = model.shape.k - 1;
  const auto row = static_cast<uint32_t>(args.count("row", 0, rowCount(table) - 1));
  Attribution found =
      attribute(model, table, row, args.count("cluster", 0, last), args.count("against", 0, last), context);
  Record result;
  result.set("probabilities", std::move(found.probabilities)).set("values", std::move(found.values));
  result.set("contributions", std::move(found.contributions));
  return result;
}

// The parts of training, for the tests of each against its definition.

COPPICE_FUNCTION(geminiGradient) {
  const Table table = readTable(args);
  const ProblemSettings settings = readProblem(args, table);
  const Model model = readModel(args, table);
  Random random(0);
  Problem problem(table, model.means, settings, random, context);
  problem.setInputs(model.inputs);
  std::vector<double> gradient(model.shape.weightCount(model.inputs.size()));
  const double value = problem.nextBatch(0, model.weights, gradient.data());
  return Record().set("value", value).set("gradient", std::move(gradient));
}

COPPICE_FUNCTION(geminiShrink) {
  const MatrixView<double> given = args.matrix64("weights");
  std::vector<double> weights(given.data, given.row(given.rows));
  shrink({weights.data(), given.rows, args.count("k", 1, given.cols), given.cols}, args.number("threshold"),
         args.number("hierarchy"));
  return Record().set("weights", std::move(weights));
}

COPPICE_FUNCTION(geminiTransport) {
  const MatrixView<double> costs = args.matrix64("costs");
  const auto supplies = args.array<double>("supplies", costs.rows), demands = args.array<double>("demands", costs.cols);
  requireFinite<double>({supplies.data(), costs.rows, 1}, "supplies");
  requireFinite<double>({demands.data(), costs.cols, 1}, "demands");
  if (costs.rows == 0) fail(code::invalidInput, "costs has no rows");
  Transport transport;
  transport.reset(costs.rows, costs.cols);
  for (size_t i = 0; i < costs.rows; ++i) {
    std::copy_n(costs.row(i), costs.cols, transport.costs(i));
    transport.supply(i) = supplies[i];
  }
  for (size_t j = 0; j < costs.cols; ++j) transport.demand(j) = demands[j];
  const double cost = transport.solve(*std::max_element(costs.data, costs.row(costs.rows)), context);
  Record result;
  result.set("cost", cost).set("sourcePrices", std::vector(&transport.sourcePrice(0), &transport.sinkPrice(0)));
  result.set("sinkPrices", std::vector(&transport.sinkPrice(0), &transport.sinkPrice(0) + costs.cols));
  return result;
}

}  // namespace coppice
