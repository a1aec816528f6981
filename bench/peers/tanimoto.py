"""FPSim2 and RDKit on the same fingerprints as coppice."""

import tempfile
from pathlib import Path

import numpy as np
from peer_host import timed
from rdkit import DataStructs
from rdkit.SimDivFilters import LeaderPicker, MaxMinPicker


def bit_vectors(data: np.ndarray, bits: int) -> list:
    return [DataStructs.CreateFromFPSText(row.tobytes().hex()) for row in data.reshape(-1, (bits + 7) // 8)]


def open_engine(data: np.ndarray, bits: int, folder: str):
    import tables
    from FPSim2 import FPSim2Engine
    from FPSim2.io import create_db_file

    # FPSim2 builds files only from molecules, so one is made at the right width and its rows are replaced.
    on = np.unpackbits(data.reshape(-1, (bits + 7) // 8), axis=1, bitorder="little")
    on = np.pad(on, ((0, 0), (0, -on.shape[1] % 64)))
    path = str(Path(folder) / "fps.h5")
    create_db_file([["C", 0]], path, "smiles", "Morgan", {"radius": 2, "fpSize": on.shape[1]})
    rows = np.column_stack([np.arange(len(on), dtype=np.uint64), np.packbits(on, axis=1).view(">u8"), on.sum(axis=1)])
    with tables.open_file(path, "a") as file:
        dtype = file.root.fps.dtype
        file.remove_node("/fps")
        file.create_table("/", "fps", rows.astype(np.uint64).view(dtype).ravel())
    return FPSim2Engine(path, fps_sort=True), on.shape[1]


def fpsim2(data: np.ndarray, queries: np.ndarray, bits: int, searches: list) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        engine, width = open_engine(data, bits, folder)
    packed = queries.reshape(-1, (bits + 7) // 8)
    vectors = bit_vectors(np.pad(packed, ((0, 0), (0, width // 8 - packed.shape[1]))), width)

    def run(query, threads: int, k: int = 0, threshold: float = 0):
        if k:
            return engine.top_k(query, k, 0.0, n_workers=threads)
        # It compares rounded floats, so its bound is widened to keep the pairs that lie exactly on it.
        return engine.similarity(query, threshold - 1e-6, n_workers=threads)

    def measure(search: dict) -> dict:
        seconds, hits = timed(lambda: [run(query, **search) for query in vectors], budget=1)
        return {
            "seconds": seconds,
            "counts": np.array([len(each) for each in hits]),
            "rowSums": np.array([each["mol_id"].sum(dtype=np.float64) for each in hits]),
            "scoreSums": np.array([each["coeff"].sum(dtype=np.float64) for each in hits]),
        }

    return {"results": [measure(search) for search in searches]}


def butina(data: np.ndarray, bits: int, threshold: float, reorder: bool) -> dict:
    from rdkit.ML.Cluster import Butina

    vectors = bit_vectors(data, bits)

    def cluster():
        bulk = DataStructs.BulkTanimotoSimilarity
        distances = np.concatenate([np.array(bulk(v, vectors[:i], returnDistance=True)) for i, v in enumerate(vectors)])
        return Butina.ClusterData(distances, len(vectors), 1 - threshold + 1e-9, isDistData=True, reordering=reorder)

    seconds, clusters = timed(cluster, repeats=1)
    labels = np.empty(len(vectors), dtype=np.int32)
    for label, members in enumerate(clusters):
        labels[list(members)] = label
    return {"seconds": seconds, "labels": labels, "centroids": np.array([members[0] for members in clusters])}


def maxmin(data, bits, count, first):
    """The rows before `first` are picked beforehand, which is how RDKit takes a library."""
    fps, before = bit_vectors(data, bits), list(range(first))
    seconds, picks = timed(lambda: MaxMinPicker().LazyBitVectorPick(fps, len(fps), count, firstPicks=before), repeats=1)
    return {"seconds": seconds, "picks": np.array(picks, np.uint32)}


def leader(data, bits, distance):
    fps = bit_vectors(data, bits)
    seconds, picks = timed(lambda: LeaderPicker().LazyBitVectorPick(fps, len(fps), distance, numThreads=1), repeats=1)
    return {"seconds": seconds, "picks": np.array(picks, np.uint32)}
