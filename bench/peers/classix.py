"""The CLASSIX authors' package, classixclustering."""

import classix
import numpy as np
from peer_host import timed


def model(options):
    return classix.CLASSIX(
        radius=options["radius"],
        minPts=options.get("minPts", 1),
        metric=options.get("metric", "euclidean"),
        sorting=options.get("sorting", "pca"),
        group_merging=options.get("merging", "distance"),
        mergeScale=options.get("mergeScale", 1.5),
        mergeTinyGroups=options.get("mergeTinyGroups", True),
        post_alloc=options.get("outliers", "reassign") == "reassign",
        verbose=0,
    )


def fit(X, options):
    assert classix.cython_is_available(verbose=0)
    seconds, labels = timed(lambda: model(options).fit(X).labels_)
    return {"seconds": seconds, "labels": np.asarray(labels)}


def fit_cosine(X, options):
    """The package has no cosine distance. On unit vectors it is half the squared Euclidean one."""
    unit = X.astype(np.float64)
    unit /= np.linalg.norm(unit, axis=1, keepdims=True)
    scale = np.median(np.linalg.norm(unit - unit.mean(axis=0), axis=1))
    chords = {"radius": (2 * options["radius"]) ** 0.5 / scale, "mergeScale": options.get("mergeScale", 1.5) ** 0.5}
    return fit(unit, {**options, **chords, "metric": "euclidean"})


def fit_many(jobs):
    fits = [model(options).fit(job["X"]) for job in jobs for options in job["settings"]]
    return {
        "fits": [
            {"labels": np.asarray(each.labels_), "groups": len(each.splist_), "computations": each.nrDistComp_}
            for each in fits
        ]
    }
