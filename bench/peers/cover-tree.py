"""scikit-learn's and Faiss's exact nearest neighbours, and USearch's approximate ones."""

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


def faiss(X: np.ndarray, queries: np.ndarray, k: int, singly: bool = False) -> dict:
    import faiss as library

    def fill():
        index = library.IndexFlatL2(X.shape[1])
        index.add(X)
        return index

    def search():
        batches = queries[:, None] if singly else [queries]
        return np.concatenate([index.search(batch, k)[0] for batch in batches])

    build, index = timed(fill, repeats=2, budget=0.5)
    seconds, squares = timed(search, repeats=3)
    return {"name": "Faiss flat", "build": build, "seconds": seconds, "distances": np.sqrt(squares)}


def usearch(X: np.ndarray, queries: np.ndarray, k: int, threads: int) -> dict:
    """With its default graph, on float32."""
    from usearch.index import Index

    def fill():
        index = Index(ndim=X.shape[1], metric="l2sq", dtype="f32")
        index.add(np.arange(len(X)), X, threads=threads)
        return index

    build, index = timed(fill, repeats=1)
    singly, _ = timed(lambda: [index.search(query, k, threads=1) for query in queries], repeats=3)
    seconds, found = timed(lambda: index.search(queries, k, threads=threads), repeats=3)
    return {"build": build, "singly": singly, "seconds": seconds, "distances": np.sqrt(found.distances)}
