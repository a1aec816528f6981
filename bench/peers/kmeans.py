"""scikit-learn's and Faiss's k-means, from given centres."""

import numpy as np
from peer_host import timed


def scikit_learn(X: np.ndarray, init: np.ndarray, algorithms: list[str], iterations: int) -> dict:
    from sklearn.cluster import KMeans

    runs = []
    for algorithm in algorithms:
        model = KMeans(len(init), init=init.astype(X.dtype), n_init=1, tol=0, max_iter=iterations, algorithm=algorithm)
        seconds, _ = timed(lambda: model.fit(X), repeats=3, budget=0.6)
        name = f"scikit-learn {algorithm}"
        runs.append({"name": name, "seconds": seconds, "inertia": model.inertia_, "iterations": model.n_iter_})
    return {"runs": runs}


def faiss(X: np.ndarray, init: np.ndarray, iterations: int) -> dict:
    import faiss as library

    # Without the last option Faiss would train on a sample.
    model = library.Kmeans(X.shape[1], len(init), niter=iterations, max_points_per_centroid=len(X))
    seconds, _ = timed(lambda: model.train(X, init_centroids=init.astype(np.float32)), repeats=3, budget=1)
    inertia = model.index.search(X, 1)[0].sum(dtype=np.float64)
    return {"name": "Faiss", "seconds": seconds, "inertia": inertia, "iterations": len(model.obj)}
