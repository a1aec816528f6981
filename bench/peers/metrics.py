"""scikit-learn's metrics."""

import numpy as np
from peer_host import timed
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


def silhouettes(X, labels, metric):
    scores = metrics.silhouette_samples(X, labels, metric=metric)
    return {"mean": scores.mean(), "first": scores[:12].tolist()}


def qualities(vectors, packed, packedLabels):
    answers = {
        name: {
            **{metric: silhouettes(**case, metric=metric) for metric in ("euclidean", "manhattan", "cosine")},
            "daviesBouldin": metrics.davies_bouldin_score(**case),
            "calinskiHarabasz": metrics.calinski_harabasz_score(**case),
        }
        for name, case in vectors.items()
    }
    bits = np.unpackbits(packed.reshape(len(packedLabels), -1), axis=1).astype(bool)
    return {"answers": {**answers, "tanimoto": silhouettes(bits, packedLabels, "jaccard")}}


def time_silhouette(X, labels, metric):
    seconds, score = timed(lambda: metrics.silhouette_score(X, labels, metric=metric))
    return {"seconds": seconds, "score": score}


def time_agreement(name, truth, predicted):
    seconds, score = timed(lambda: getattr(metrics, name)(truth, predicted))
    return {"seconds": seconds, "score": score}
