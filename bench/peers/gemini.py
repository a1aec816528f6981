"""GemClus and POT. Run as a script, it prints test/fixtures/gemini-peers.json."""

import json
import time
import warnings

import numpy as np


def path(X, settings: dict, seeds: list) -> dict:
    """GemClus's path for each seed, with `settings` named as coppice names them."""
    from gemclus.sparse import SparseLinearModel, SparseMLPModel

    warnings.simplefilter("ignore")
    runs = []
    for seed in seeds:
        model = (SparseMLPModel if settings["model"] == "mlp" else SparseLinearModel)(
            n_clusters=settings["k"],
            gemini=f"{settings['objective']}_{settings['mode']}",
            max_iter=settings["maxEpochs"],
            alpha=settings["lambda"],
            batch_size=settings["batchSize"],
            random_state=seed,
        )
        start = time.perf_counter()
        scores = model.path(X, alpha_multiplier=settings["lambdaGrowth"], min_features=settings["minFeatures"])[1]
        seconds = time.perf_counter() - start
        features = model.get_selection().tolist()
        runs.append({"seconds": seconds, "steps": len(scores) + 1, "features": features, "labels": model.predict(X)})
    return {"runs": runs}


def fixtures() -> dict:
    import ot
    from gemclus import gemini
    from sklearn.metrics import pairwise_distances, pairwise_kernels

    rng = np.random.default_rng(7)
    transport = []
    for sources, sinks, ties in [(1, 4, False), (5, 1, False), (7, 12, False), (30, 19, False), (24, 24, True)]:
        costs = rng.integers(0, 4 if ties else 1000, (sources, sinks)).astype(float)
        supplies, demands = (rng.multinomial(60 if ties else 10**6, np.ones(n) / n) for n in (sources, sinks))
        cost = ot.emd2(supplies.astype(float), demands.astype(float), costs)
        transport.append({"costs": costs.astype(int), "supplies": supplies, "demands": demands, "cost": cost})

    X, weights = rng.normal(size=(40, 3)).round(2), rng.normal(size=(3, 3)).round(2)
    tau = np.exp(X @ weights)
    tau /= tau.sum(axis=1, keepdims=True)
    objectives = []
    for mode in ("ova", "ovo"):
        ovo = mode == "ovo"
        for kernel in ("linear", "rbf"):
            value = gemini.MMDGEMINI(ovo=ovo)(tau, pairwise_kernels(X, metric=kernel))
            objectives.append({"options": {"objective": "mmd", "mode": mode, "kernel": kernel}, "value": value})
        for metric in ("euclidean", "manhattan"):
            value = gemini.WassersteinGEMINI(ovo=ovo)(tau, pairwise_distances(X, metric=metric))
            objectives.append({"options": {"objective": "wasserstein", "mode": mode, "metric": metric}, "value": value})
        objectives.append({"options": {"objective": "kl", "mode": mode}, "value": gemini.KLGEMINI(ovo=ovo)(tau, None)})
    return {"transport": transport, "X": X, "weights": weights, "objectives": objectives}


if __name__ == "__main__":
    print(json.dumps(fixtures(), default=lambda array: array.tolist(), separators=(",", ":")))
