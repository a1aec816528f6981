"""Peers for turning structures into fingerprints, and for the whole job of clustering them."""

import gzip
import time

import numpy as np


def _generator():
    from rdkit import RDLogger
    from rdkit.Chem import rdFingerprintGenerator

    RDLogger.DisableLog("rdApp.*")
    return rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=2048)


def _smiles(path):
    with (gzip.open if path.endswith(".gz") else open)(path, "rt") as lines:
        return [word for line in lines if (word := line.split()[0]) != "smiles"]


def _from_smiles(path):
    from rdkit import Chem

    generator = _generator()
    return [generator.GetFingerprint(mol) for mol in map(Chem.MolFromSmiles, _smiles(path)) if mol]


def _from_sdf(path):
    from rdkit import Chem

    generator = _generator()
    with open(path, "rb") as file:
        return [generator.GetFingerprint(mol) for mol in Chem.ForwardSDMolSupplier(file) if mol and mol.GetNumAtoms()]


def rdkit_morgan(path):
    from peer_host import timed
    from rdkit import DataStructs

    _generator()
    seconds, fps = timed(lambda: (_from_sdf if path.endswith(".sdf") else _from_smiles)(path), repeats=3, budget=2)
    return {"seconds": seconds, "data": np.frombuffer(b"".join(map(DataStructs.BitVectToBinaryText, fps)), np.uint8)}


def rdkit_butina(path, threshold):
    """Butina.ClusterData needs all the distances in memory, so this keeps only the neighbours, and then does as it does."""
    from rdkit import DataStructs

    start = time.perf_counter()
    fps = _from_smiles(path)
    reading = time.perf_counter() - start
    neighbours = [[] for _ in fps]
    for i, fp in enumerate(fps):
        for j in np.flatnonzero(np.array(DataStructs.BulkTanimotoSimilarity(fp, fps[:i])) >= threshold).tolist():
            neighbours[i].append(j)
            neighbours[j].append(i)
    labels, clusters = [-1] * len(fps), 0
    for _, i in sorted(((len(near), i) for i, near in enumerate(neighbours)), reverse=True):
        if labels[i] >= 0:
            continue
        for j in [i, *neighbours[i]]:
            if labels[j] < 0:
                labels[j] = clusters
        clusters += 1
    return {"seconds": time.perf_counter() - start, "reading": reading, "labels": np.array(labels)}


def chematic_morgan(path):
    import chematic
    from peer_host import timed

    def fingerprint(smiles):
        try:
            return chematic.from_smiles(smiles).rdkit_ecfp4()
        except ValueError:
            return bytes(256)

    seconds, rows = timed(lambda: [fingerprint(smiles) for smiles in _smiles(path)], repeats=3, budget=1)
    return {"seconds": seconds, "data": np.frombuffer(b"".join(rows), np.uint8)}


def chembl_parents(path):
    """The fingerprint of each structure's parent, by ChEMBL's own pipeline."""
    from chembl_structure_pipeline import standardizer
    from rdkit import Chem, DataStructs

    generator = _generator()
    rows = []
    for smiles in _smiles(path):
        parent, _ = standardizer.get_parent_mol(Chem.MolFromSmiles(smiles))
        Chem.SanitizeMol(parent)
        rows.append(DataStructs.BitVectToBinaryText(generator.GetFingerprint(parent)))
    return {"data": np.frombuffer(b"".join(rows), np.uint8)}
