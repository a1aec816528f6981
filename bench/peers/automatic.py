"""What a user of scikit-learn gets with nothing tuned."""

import numpy as np
from peer_host import timed


def baselines(tables: list[np.ndarray]) -> dict:
    """For each table, the labels of HDBSCAN at its defaults, and of k-means with k from 2 to 20 by the silhouette."""
    from sklearn.cluster import HDBSCAN, KMeans
    from sklearn.metrics import silhouette_score

    def by_silhouette(X: np.ndarray) -> np.ndarray:
        fits = [KMeans(k, random_state=0).fit_predict(X) for k in range(2, 21)]
        return max(fits, key=lambda labels: silhouette_score(X, labels, sample_size=1000, random_state=0))

    return {
        "hdbscan": [HDBSCAN(copy=True).fit_predict(X).astype(np.int32) for X in tables],
        "kmeans": [by_silhouette(X).astype(np.int32) for X in tables],
    }


def ten_starts(X: np.ndarray, k: int) -> dict:
    from sklearn.cluster import KMeans

    seconds, labels = timed(lambda: KMeans(k, n_init=10, random_state=0).fit_predict(X), repeats=1)
    return {"seconds": seconds, "labels": labels.astype(np.int32)}
