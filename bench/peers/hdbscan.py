"""The HDBSCANs of scikit-learn and fast_hdbscan."""

from peer_host import timed


def scikit_learn(
    X,
    threads=1,
    minClusterSize=5,
    minSamples=None,
    maxClusterSize=None,
    selection="eom",
    allowSingleCluster=False,
    metric="euclidean",
):
    from sklearn.cluster import HDBSCAN

    estimator = HDBSCAN(
        min_cluster_size=minClusterSize,
        min_samples=minSamples,
        max_cluster_size=maxClusterSize,
        cluster_selection_method=selection,
        allow_single_cluster=allowSingleCluster,
        metric=metric,
        n_jobs=threads,
        copy=True,
    )
    seconds, model = timed(lambda: estimator.fit(X))
    return {"seconds": seconds, "labels": model.labels_, "strengths": model.probabilities_}


def fast(X, minClusterSize):
    from fast_hdbscan import HDBSCAN

    # Its min_samples leaves the row itself out.
    estimator = HDBSCAN(min_cluster_size=minClusterSize, min_samples=minClusterSize - 1)
    estimator.fit(X[:2000])  # Compiles it.
    seconds, model = timed(lambda: estimator.fit(X))
    return {"seconds": seconds, "labels": model.labels_}
