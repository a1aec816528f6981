"""scikit-learn's DBSCAN."""

import numpy as np
from peer_host import timed
from sklearn.cluster import DBSCAN


def fit(X, eps, minPts, threads, metric="euclidean"):
    # Rounding may put a pair that is exactly eps apart on either side.
    seconds, model = timed(lambda: DBSCAN(eps + 1e-9, min_samples=minPts, metric=metric, n_jobs=threads).fit(X))
    core = np.zeros(len(X), dtype=np.uint8)
    core[model.core_sample_indices_] = 1
    return {"seconds": seconds, "labels": model.labels_, "core": core}


def fit_tanimoto(packed, rows, **options):
    return fit(np.unpackbits(packed.reshape(rows, -1), axis=1).astype(bool), metric="jaccard", **options)
