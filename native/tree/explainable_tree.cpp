#include "tree/explainable_tree.h"

#include "tree/center_trees.h"
#include "tree/kauri.h"
#include "tree/linear_stocks.h"
#include "tree/spacing.h"

namespace coppice::trees {
namespace {

Reference findReference(const SortedColumns& columns, const ExplainableOptions& options, Context& context) {
  Reference reference({}, columns.data().cols, options.objective);
  if (options.centers) {
    reference.values.assign(options.centers->data, options.centers->row(options.centers->rows));
  } else {
    reference.values = farthestFirst(columns.data(), options.k, options.seed, context);
  }
  requireModestExtent(reference, columns);
  reference.assign(columns, context);
  if (options.settleMedians) settleMedians(reference, columns, context);
  return reference;
}

ThresholdTree growByMethod(const TreeJob& job, const ExplainableOptions& options) {
  const TreeMethod method = options.method;
  const size_t rows = job.columns.data().count;
  if (method == TreeMethod::shallow) return shallowTree(job, options.lambda);
  if (method == TreeMethod::greedy) return shallowTree(job, 0);
  if (method == TreeMethod::imm) return immTree(job);
  if (method == TreeMethod::random) return randomTree(job, options.seed);
  if (method == TreeMethod::dynamic) return dynamicTree(job, options.maxMemory);
  if (options.objective != TreeObjective::kmeans) fail(code::invalidOption, "This method is for k-means only");
  if (method == TreeMethod::bisection) {
    LinearStocks stocks(job.columns, job.context);
    return growKauri(stocks, rows, true, {options.k, options.k}, job.context).tree;
  }
  ThresholdTree tree = options.fromImm ? immTree(job) : ThresholdTree(rows);
  expandTree(tree, job, options.maxLeaves);
  return tree;
}

ExplainableFit bySpacing(SortedColumns& columns, size_t k, Context& context) {
  SpacingFit fit = spacingTree(columns, k, context);
  requireNoOverflow(fit.referenceSpacing);
  Representatives found{meansOfClusters(fit.tree, fit.tree.leafCount(), columns, context).centers, fit.spacing};
  return {std::move(fit.tree), std::move(found), fit.referenceSpacing, {}};
}

}  // namespace

ExplainableFit explainableTree(SortedColumns& columns, const ExplainableOptions& options, Context& context) {
  const TreeObjective objective = options.objective;
  if (objective == TreeObjective::spacing) return bySpacing(columns, options.k, context);

  const Reference reference = findReference(columns, options, context);
  const TreeJob job{columns, reference, context};
  Representatives found;
  ThresholdTree tree = objective == TreeObjective::kcenters ? kCentersTree(job, found) : growByMethod(job, options);
  const size_t clusters = tree.renumberClusters();
  if (objective == TreeObjective::kmeans) found = meansOfClusters(tree, clusters, columns, context);
  if (objective == TreeObjective::kmedians) found = mediansOfLeaves(tree, columns, context);
  return {std::move(tree), std::move(found), reference.cost, reference.distinct().size()};
}

}  // namespace coppice::trees
