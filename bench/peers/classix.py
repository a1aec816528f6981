"""The CLASSIX authors' package, classixclustering."""

import classix
import numpy as np
from peer_host import peak_bytes, timed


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
    before = peak_bytes()
    seconds, labels = timed(lambda: model(options).fit(X).labels_, budget=1)
    return {"seconds": seconds, "bytesBefore": before, "labels": np.asarray(labels)}


def fit_cosine(X, options):
    """The package has no cosine distance. On unit vectors it is half the squared Euclidean one."""
    unit = X.astype(np.float64)
    unit /= np.linalg.norm(unit, axis=1, keepdims=True)
    scale = np.median(np.linalg.norm(unit - unit.mean(axis=0), axis=1))
    chords = {"radius": (2 * options["radius"]) ** 0.5 / scale, "mergeScale": options.get("mergeScale", 1.5) ** 0.5}
    return fit(unit, {**options, **chords, "metric": "euclidean"})


def fit_many(jobs, compiled=True):
    classix.__enable_cython__ = compiled
    fits = [model(options).fit(job["X"]) for job in jobs for options in job["settings"]]
    return {
        "fits": [
            {"labels": np.asarray(each.labels_), "groups": len(each.splist_), "computations": each.nrDistComp_}
            for each in fits
        ]
    }


def best_on_grid(X, truth, settings):
    from sklearn.metrics import adjusted_rand_score

    return {"best": max(adjusted_rand_score(truth, model(options).fit(X).labels_) for options in settings)}


def fit_tanimoto(packed, rows, options):
    """The two compiled routines, called directly: the first reads its radius as a similarity."""
    from classix.aggregate_td_cm import aggregate_tanimoto
    from classix.merge_td_cm import merge_tanimoto

    X = np.unpackbits(packed.reshape(rows, -1), axis=1).astype(np.float64)
    radius = options["radius"]

    def work():
        groups = aggregate_tanimoto(X, 1 - radius - 1e-9)
        starts = groups["splist"]
        points, keys, numbers = groups["data_sorted"][starts], groups["sort_vals"][starts], groups["labels"][starts]
        merged = merge_tanimoto(
            points, groups["group_sizes"], keys, numbers, radius, options["mergeScale"], options["minPts"], True
        )
        labels = np.empty(rows, dtype=np.int32)
        labels[groups["ind"]] = merged["group_cluster_labels"][groups["labels"]]
        return {"labels": labels, "groups": len(starts)}

    seconds, result = timed(work, repeats=1)
    return {"seconds": seconds, **result}
