"""Peers of the CF-tree and of Gaussian mixtures."""

import warnings

import numpy as np
from peer_host import timed


def birch(X, threshold):
    from sklearn.cluster import Birch

    work = lambda: Birch(threshold=threshold, branching_factor=48, n_clusters=None, compute_labels=False).fit(X)
    seconds, model = timed(work)
    return {"seconds": seconds, "leaves": len(model.subcluster_centers_)}


def betula_tree(X, maxLeaves, spread):
    """The faster of its default distances and the paper's. `partial_fit` builds the tree and clusters nothing."""
    from betula_cluster import Betula

    runs = []
    for distance in ("euclidean", "ward"):
        settings = dict(max_leaves=maxLeaves, feature=spread, distance=distance, absorb=distance, method="kmeans")
        seconds, model = timed(lambda: Betula(**settings).partial_fit(X), repeats=3, budget=1)
        weights, radii = np.asarray(model.microcluster_weights_), np.asarray(model.microcluster_radii_)
        runs.append({"seconds": seconds, "leaves": len(weights), "rmsd": np.sqrt(weights @ radii**2 / len(X))})
    return min(runs, key=lambda run: run["seconds"])


def _from_start(covariance, weights, means, covariances, **settings):
    from sklearn.mixture import GaussianMixture

    k, d = means.shape
    if covariance == "full":
        precisions = np.linalg.inv(covariances.reshape(k, d, d))
    else:
        precisions = 1 / covariances.reshape((k, d) if covariance == "diagonal" else k)
    return GaussianMixture(
        k,
        covariance_type={"diagonal": "diag"}.get(covariance, covariance),
        weights_init=weights,
        means_init=means,
        precisions_init=precisions,
        **settings,
    )


def mixture_from_start(X, covariance, start, tolerance, maxIterations):
    model = _from_start(covariance, **start, tol=tolerance, max_iter=maxIterations)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        seconds, _ = timed(lambda: model.fit(X))
    return {
        "seconds": seconds,
        "iterations": model.n_iter_,
        "logLikelihood": model.score(X),
        "bic": model.bic(X),
        "aic": model.aic(X),
        "weights": model.weights_,
        "means": model.means_,
        "covariances": model.covariances_,
    }


def mixture(X, k):
    from sklearn.mixture import GaussianMixture

    seconds, model = timed(lambda: GaussianMixture(k, random_state=0).fit(X))
    return {"seconds": seconds, "iterations": model.n_iter_, "logLikelihood": model.lower_bound_}
