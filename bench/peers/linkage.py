"""Peers for hierarchical clustering and the minimum spanning tree."""

import numpy as np
from peer_host import timed


def fastcluster_linkage(X, method):
    """The faster of fastcluster's two routines for the method."""
    import fastcluster

    routines = [fastcluster.linkage]
    if method in ("single", "ward", "centroid", "median"):
        routines.append(fastcluster.linkage_vector)
    runs = [(*timed(lambda: routine(X, method), budget=1), routine.__name__) for routine in routines]
    seconds, table, routine = min(runs, key=lambda run: run[0])
    return {"seconds": seconds, "heights": table[:, 2].copy(), "routine": routine}


def scipy_linkage(X, method):
    from scipy.cluster.hierarchy import linkage

    seconds, table = timed(lambda: linkage(X, method), repeats=1)
    return {"seconds": seconds, "merges": table}


def scipy_answers(X, method):
    """What the tests keep: the table, the cophenetic correlation, and a cut between two merges."""
    from scipy.cluster.hierarchy import cophenet, fcluster, linkage
    from scipy.spatial.distance import pdist

    table = linkage(X, method)
    height = np.sort(table[:, 2])[-9:-7].mean()
    return {
        "merges": table.round(12).ravel().tolist(),
        "correlation": cophenet(table, pdist(X))[0],
        "height": height,
        "labels": fcluster(table, height, "distance").tolist(),
    }


def genieclust_tree(X):
    """genieclust builds its Euclidean trees with quitefastmst."""
    import quitefastmst

    seconds, tree = timed(lambda: quitefastmst.mst_euclid(X))
    return {"seconds": seconds, "total": float(tree[0].sum())}


def mlpack_tree(X):
    import mlpack

    seconds, tree = timed(lambda: mlpack.emst(input_=X.copy())["output"])
    return {"seconds": seconds, "total": float(tree[:, 2].sum())}
