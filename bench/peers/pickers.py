"""RDKit's diversity pickers."""

import time

import numpy as np
from tanimoto import bit_vectors


def maxmin(data, bits, count, first):
    """The rows before `first` are picked beforehand, which is how RDKit takes a library."""
    from rdkit.SimDivFilters import MaxMinPicker

    fps = bit_vectors(data, bits)
    start = time.perf_counter()
    picks = MaxMinPicker().LazyBitVectorPick(fps, len(fps), count, firstPicks=list(range(first)))
    return {"seconds": time.perf_counter() - start, "picks": np.array(picks, np.uint32)}


def leader(data, bits, distance):
    from rdkit.SimDivFilters import LeaderPicker

    fps = bit_vectors(data, bits)
    start = time.perf_counter()
    picks = LeaderPicker().LazyBitVectorPick(fps, len(fps), distance, numThreads=1)
    return {"seconds": time.perf_counter() - start, "picks": np.array(picks, np.uint32)}
