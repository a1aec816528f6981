// Rows against fixed centres.
#include "cluster/kmeans/predict.h"

#include "cluster/kmeans/sweep.h"
#include "space/panels.h"
#include "space/vectors.h"

namespace coppice {

KMeansRows::KMeansRows(const Rows& given, Metric metric, Context& context)
    : units(metric == Metric::cosine ? unitRows(given, context) : Array()),
      rows(metric == Metric::cosine ? Rows(units, given.cols) : given) {}

double largestSize(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

Buffer<int32_t> labelRows(const RoundedRows& rounded, std::span<const double> values, Context& context) {
  const Centers centers(rounded, values, context);
  Scanners scanners(centers, context.threads());
  Buffer<int32_t> labels(rounded.rows.count);
  sweep(centers, scanners, context, [&](auto rows, auto candidates, size_t worker) {
    Scanner& scanner = scanners[worker];
    scanner.scan(rows, candidates);
    for (size_t i = 0; i < rows.size(); ++i) labels[rows[i]] = scanner.found.first[i];
    context.advance(rows.size());
  });
  return labels;
}

NearestCenters rankCenters(const RoundedRows& rounded, std::span<const double> values, Context& context) {
  const Centers centers(rounded, values, context);
  Scanners scanners(centers, context.threads());
  const size_t count = rounded.rows.count;
  NearestCenters out{Buffer<int32_t>(count), Buffer<int32_t>(count), Buffer<double>(count), Buffer<double>(count)};
  sweep(centers, scanners, context, [&](auto rows, auto candidates, size_t worker) {
    NearestPair pairs[kScanRows];
    scanners[worker].rank(rows, candidates, pairs);
    for (size_t at = 0; at < rows.size(); ++at) {
      const uint32_t i = rows[at];
      const NearestPair& pair = pairs[at];
      out.labels[i] = pair.first;
      out.runnersUp[i] = pair.second;
      out.distances[i] = pair.least;
      out.runnerUpDistances[i] = pair.next;
    }
  });
  return out;
}

Buffer<int32_t> nearestCenters(const AnyMatrix& X, MatrixView<double> given, Context& context, Metric metric) {
  const KMeansRows input(Rows(X), metric, context);
  const Rows& rows = input.rows;
  if (rows.count > INT32_MAX) fail(code::invalidInput, "predict takes at most ", INT32_MAX, " rows");
  context.beginPhase("predicting", rows.count);
  // For one row, rounding the centres for the screen would take longer than measuring them all.
  if (rows.count == 1) {
    NearestPair nearest;
    for (size_t c = 0; c < given.rows; ++c)
      nearest.offer(static_cast<int32_t>(c), rows.squaredDistance(0, given.row(c)));
    Buffer<int32_t> label(1);
    label[0] = nearest.first;
    context.advance(1);
    return label;
  }
  const std::span values(given.data, given.rows * given.cols);
  const RoundedRows rounded(rows, std::max(largestSize(columnSizes(rows, context)), largestSize(values)), given.rows,
                            context);
  return labelRows(rounded, values, context);
}

Buffer<double> distancesToCenters(const AnyMatrix& X, MatrixView<double> centers, Context& context, Metric metric) {
  const KMeansRows input(Rows(X), metric, context);
  const Rows& rows = input.rows;
  const size_t k = centers.rows;
  context.beginPhase("measuring", rows.count);
  const Array panels = toPanels(Rows(centers), {}, context);
  const PanelReader measure(panels, rows.cols, PanelReader::Fold::squaredEuclidean);
  Buffer<double> out(rows.count * k);
  context.parallelFor(rows.count, grainFor(k * rows.cols, 1 << 18), [&](size_t begin, size_t end, size_t) {
    std::vector<double> row(rows.cols), squared(panelCount(k) * kPanelRows);
    for (size_t i = begin; i < end; ++i) {
      rows.read(i, row.data());
      measure(0, panelCount(k), row.data(), squared.data());
      for (size_t c = 0; c < k; ++c) out[i * k + c] = distanceOf(squared[c], metric);
    }
    context.advance(end - begin);
  });
  return out;
}

}  // namespace coppice
