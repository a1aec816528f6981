"""scikit-learn's and Faiss's exact nearest neighbours."""

import numpy as np
from peer_host import timed


def scikit_learn(X: np.ndarray, queries: np.ndarray, k: int, algorithms: list[str], threads: int) -> dict:
    from sklearn.neighbors import NearestNeighbors

    runs = []
    for name in algorithms:
        build, index = timed(lambda: NearestNeighbors(algorithm=name, n_jobs=threads).fit(X), repeats=2, budget=0.5)
        seconds, (distances, _) = timed(lambda: index.kneighbors(queries, k), repeats=3, budget=1)
        runs.append({"name": f"scikit-learn {name}", "build": build, "seconds": seconds, "distances": distances})
    return {"runs": runs}


def faiss(X: np.ndarray, queries: np.ndarray, k: int) -> dict:
    import faiss as library

    def fill():
        index = library.IndexFlatL2(X.shape[1])
        index.add(X)
        return index

    build, index = timed(fill, repeats=2)
    seconds, (squares, _) = timed(lambda: index.search(queries, k), repeats=3)
    return {"name": "Faiss flat", "build": build, "seconds": seconds, "distances": np.sqrt(squares)}
