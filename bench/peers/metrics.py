"""scikit-learn's metrics."""

from scipy.optimize import linear_sum_assignment
from sklearn import metrics


def agreement(truth, predicted):
    table = metrics.cluster.contingency_matrix(truth, predicted)
    scores = {
        "adjustedRandIndex": metrics.adjusted_rand_score(truth, predicted),
        "fowlkesMallowsIndex": metrics.fowlkes_mallows_score(truth, predicted),
        "homogeneity": metrics.homogeneity_score(truth, predicted),
        "completeness": metrics.completeness_score(truth, predicted),
        "vMeasure": metrics.v_measure_score(truth, predicted),
        "normalizedMutualInformation": metrics.normalized_mutual_info_score(truth, predicted),
        "adjustedMutualInformation": metrics.adjusted_mutual_info_score(truth, predicted),
        "unsupervisedAccuracy": table[linear_sum_assignment(table, maximize=True)].sum() / len(truth),
    }
    averaged = {
        average: [
            metrics.normalized_mutual_info_score(truth, predicted, average_method=average),
            metrics.adjusted_mutual_info_score(truth, predicted, average_method=average),
        ]
        for average in ("geometric", "max")
    }
    return {"scores": scores, "averaged": averaged, "beta2": metrics.v_measure_score(truth, predicted, beta=2)}


def agreements(cases):
    return {"answers": {name: agreement(*labels) for name, labels in cases.items()}}
