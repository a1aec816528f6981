"""scikit-learn's and Faiss's k-means, from given centres or from k-means++."""

import signal

import numpy as np
from peer_host import timed


def give_up(*_) -> None:
    raise TimeoutError


def scikit_learn(X: np.ndarray, init: np.ndarray, algorithms: list[str], iterations: int) -> dict:
    """The fastest of the algorithms. One is stopped as soon as it has taken longer than an earlier one."""
    from sklearn.cluster import KMeans

    best: dict = {}
    signal.signal(signal.SIGALRM, give_up)
    for algorithm in algorithms:
        model = KMeans(len(init), init=init.astype(X.dtype), n_init=1, tol=0, max_iter=iterations, algorithm=algorithm)
        try:
            # The extra second leaves a short fit the time for its repeats.
            signal.setitimer(signal.ITIMER_REAL, best["seconds"] + 1 if best else 0)
            seconds, _ = timed(lambda: model.fit(X), repeats=3, budget=0.6)
            signal.setitimer(signal.ITIMER_REAL, 0)
        except TimeoutError:
            continue
        if not best or seconds < best["seconds"]:
            name = f"scikit-learn {algorithm}"
            best = {"name": name, "seconds": seconds, "inertia": model.inertia_, "iterations": model.n_iter_}
    return best


def scikit_learn_whole(X: np.ndarray, k: int, iterations: int) -> dict:
    """The faster of its algorithms from its own k-means++, for at most this many iterations."""
    from sklearn.cluster import KMeans

    runs = []
    for algorithm in ["lloyd", "elkan"]:
        model = KMeans(k, n_init=1, tol=0, max_iter=iterations, algorithm=algorithm, random_state=0)
        seconds, _ = timed(lambda: model.fit(X), repeats=1)
        name = f"scikit-learn {algorithm}"
        runs.append({"name": name, "seconds": seconds, "inertia": model.inertia_, "iterations": model.n_iter_})
    return min(runs, key=lambda run: run["seconds"])


def faiss(X: np.ndarray, init: np.ndarray, iterations: int) -> dict:
    import faiss as library

    # Without the last option Faiss would train on a sample.
    model = library.Kmeans(X.shape[1], len(init), niter=iterations, max_points_per_centroid=len(X))
    seconds, _ = timed(lambda: model.train(X, init_centroids=init.astype(np.float32)), repeats=3, budget=1)
    inertia = model.index.search(X, 1)[0].sum(dtype=np.float64)
    return {"name": "Faiss", "seconds": seconds, "inertia": inertia, "iterations": len(model.obj)}
