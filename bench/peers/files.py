"""Peers for reading files. Run as a script, it writes test/fixtures/io with RDKit, NumPy and pyarrow."""

import json
from decimal import Decimal
from pathlib import Path

import numpy as np


def read_csv(path, threads):
    import pandas as pd
    from peer_host import timed

    # From 3.1 pandas parses on every core unless it is told otherwise.
    pd.set_option("mode.max_threads", threads)
    seconds, data = timed(lambda: pd.read_csv(path).to_numpy(), repeats=4, budget=3)
    return {"seconds": seconds, "sample": np.ascontiguousarray(data[::1000])}


def write_formats(folder, rows):
    """One table, of an id and ten numbers, or one set of fingerprints, in each format whose growth is measured."""
    import base64
    import zipfile

    import pandas as pd
    import pyarrow as pa
    import pyarrow.csv as pacsv

    folder = Path(folder)
    (folder / "parts").mkdir(parents=True)
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(rows, 10)).round(6)).add_prefix("f")
    frame.insert(0, "id", [f"row{i}" for i in range(rows)])
    text = frame.to_csv(index=False).encode()
    frame.to_json(folder / "t.jsonl", orient="records", lines=True)
    frame.to_json(folder / "t.json", orient="records")
    frame.to_json(folder / "split.json", orient="split", index=False)
    frame.to_excel(folder / "t.xlsx", index=False)
    vectors = [str(row).replace(" ", "") for row in frame.iloc[:, 1:].to_numpy().tolist()]
    pd.DataFrame({"id": frame["id"], "embedding": vectors}).to_csv(folder / "pgvector.csv", index=False)
    with zipfile.ZipFile(folder / "t.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("t.csv", text)
    for codec, name in (("bz2", "t.csv.bz2"), ("zstd", "t.csv.zst")):
        with pa.CompressedOutputStream(str(folder / name), codec) as out:
            out.write(text)
    for start in range(0, rows, 5000):
        frame[start : start + 5000].to_csv(folder / "parts" / f"part-{start}.csv", index=False)
    random = np.random.default_rng(2)
    bits = (random.random((rows, 256)) < 0.1).astype(np.uint8)
    np.save(folder / "unpacked.npy", bits)
    np.save(folder / "packed.npy", np.packbits(bits, axis=1))
    pacsv.write_csv(pa.table({f"FP{k}": bits[:, k] for k in range(256)}), folder / "bits.csv")
    keys = np.packbits(np.tile(bits, 4)[:, :881], axis=1)
    words = [base64.b64encode(b"\0\0\3\x71" + row.tobytes()).decode() for row in keys]
    pd.DataFrame({"CID": range(rows), "Fingerprint2D": words}).to_csv(folder / "pubchem.csv", index=False)
    molecules = pd.DataFrame({"id": frame["id"], "smiles": [f"CC(=O)Nc1ccc(O{'C' * (i % 9)})cc1" for i in range(rows)]})
    molecules.to_parquet(folder / "molecules.parquet")
    fingerprints = {
        "molecules in Parquet": "molecules.parquet",
        "unpacked .npy": "unpacked.npy",
        "packed .npy": "packed.npy",
        "256 columns of bits": "bits.csv",
        "PubChem's base64": "pubchem.csv",
    }
    tables = {
        "JSON Lines": "t.jsonl",
        "JSON array": "t.json",
        "JSON object": "split.json",
        "pgvector text": "pgvector.csv",
        ".xlsx": "t.xlsx",
        "zip": "t.zip",
        "bzip2": "t.csv.bz2",
        "Zstandard": "t.csv.zst",
        "folder of parts": "parts",
    }
    kinds = {"table": tables, "fingerprints": fingerprints}
    return {"files": [[name, reader, str(folder / file)] for reader in kinds for name, file in kinds[reader].items()]}


def morgan(path):
    from peer_host import timed
    from rdkit import Chem, DataStructs
    from rdkit.Chem import rdFingerprintGenerator

    generator = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=2048)

    def work():
        with open(path) as lines:
            return [generator.GetFingerprint(Chem.MolFromSmiles(line.split()[0])) for line in lines]

    seconds, fps = timed(work, repeats=3, budget=10)
    packed = b"".join(DataStructs.BitVectToBinaryText(fp) for fp in fps)
    return {"seconds": seconds, "data": np.frombuffer(packed, np.uint8)}


SMILES = [
    "CC(=O)Oc1ccccc1C(=O)O",
    "Cn1cnc2c1c(=O)n(C)c(=O)n2C",
    "C[C@H](N)C(=O)O",
    "F/C=C\\c1cc[nH]c1",
    "[H]OC([H])([H])CCC#N",
    "[2H]C([H])(Cl)CCO",
    "[H]/N=C(/C)NCC",
    "[Na+].[O-]S(=O)(=O)c1ccccc1",
    "O=[N+]([O-])C1CC2CCC1C2",
    "Cl[Hg]CC",
    "C",
]


def write_molecules(folder):
    from rdkit import Chem, DataStructs
    from rdkit.Chem import MACCSkeys
    from rdkit.Chem import rdFingerprintGenerator as G

    def maccs(mol):
        return DataStructs.CreateFromBitString(MACCSkeys.GenMACCSKeys(mol).ToBitString()[1:])

    generators = {
        "morgan fpSize=256": G.GetMorganGenerator(radius=2, fpSize=256),
        "morgan radius=3 fpSize=101": G.GetMorganGenerator(radius=3, fpSize=101),
        "morgan radius=0 fpSize=64": G.GetMorganGenerator(radius=0, fpSize=64),
        "morgan fpSize=256 useChirality=1": G.GetMorganGenerator(radius=2, fpSize=256, includeChirality=True),
        "morgan fpSize=256 useBondTypes=0": G.GetMorganGenerator(radius=2, fpSize=256, useBondTypes=False),
        "path fpSize=512": G.GetRDKitFPGenerator(fpSize=512),
        "path fpSize=256 minPath=2 maxPath=5 nBitsPerHash=1": G.GetRDKitFPGenerator(2, 5, fpSize=256, numBitsPerFeature=1),
        "path fpSize=256 useHs=0 branchedPaths=0 useBondOrder=0": G.GetRDKitFPGenerator(1, 7, False, False, False, fpSize=256),
        "atom-pair fpSize=256": G.GetAtomPairGenerator(fpSize=256),
        "atom-pair fpSize=166 minLength=2 maxLength=4": G.GetAtomPairGenerator(2, 4, fpSize=166),
        "torsion fpSize=256": G.GetTopologicalTorsionGenerator(fpSize=256),
        "torsion fpSize=101": G.GetTopologicalTorsionGenerator(fpSize=101),
    }
    makers = {"maccs": maccs, **{name: each.GetFingerprint for name, each in generators.items()}}
    mols = [Chem.MolFromSmiles(smiles) for smiles in SMILES]
    hexes = {name: [DataStructs.BitVectToFPSText(make(mol)) for mol in mols] for name, make in makers.items()}
    (folder / "rdkit.json").write_text(json.dumps({"smiles": SMILES, "hex": hexes}, indent=1) + "\n")

    with Chem.SDWriter(str(folder / "molecules.sdf")) as writer:
        for i, mol in enumerate(mols[:4]):
            mol = Chem.AddHs(mol) if i == 2 else mol
            mol.SetProp("_Name", ["aspirin", "", "L alanine", ""][i])
            mol.SetProp("NOTE", "first line\nsecond line")
            mol.SetProp("CODE", f"K{i}")
            writer.SetForceV3000(i % 2 == 1)
            writer.write(mol)


def write_tables(folder):
    import pandas as pd
    import pyarrow as pa
    import pyarrow.feather
    import pyarrow.parquet

    grid = np.arange(12).reshape(4, 3) * 1.5 - 3
    np.save(folder / "c.npy", grid)
    np.save(folder / "fortran.npy", np.asfortranarray(grid.astype(">f2")))

    i = np.arange(6)
    table = pa.table(
        {
            "id": [f"r{k}" for k in i],
            "count": i,
            "half": (i / 2).astype(np.float16),
            "price": [Decimal(int(k) - 2) / 4 for k in i],
            "even": i % 2 == 0,
            "gap": [None if k == 4 else float(k) for k in i],
            "list": pa.array([[k, k + 0.5] for k in i], pa.list_(pa.float32())),
            "fixed": pa.array([[-k, 1, 2] for k in i], pa.list_(pa.float32(), 3)),
            "large": pa.array([[k] for k in i], pa.large_list(pa.int64())),
            "ragged": [[1.0] * (3 if k == 5 else 2) for k in i],
            "day": pa.array(i.astype(np.int32), pa.date32()),
            "kind": pa.array(["oak", "ash"] * 3).dictionary_encode(),
        }
    )
    for codec in ("snappy", "zstd"):
        pyarrow.parquet.write_table(table, folder / f"{codec}.parquet", compression=codec, row_group_size=4, store_schema=False)
    for codec in ("uncompressed", "lz4", "zstd"):
        pyarrow.feather.write_feather(table, folder / f"{codec}.arrow", compression=codec, chunksize=4)
    with pa.ipc.new_stream(folder / "stream.arrows", table.schema) as writer:
        writer.write_table(table, max_chunksize=4)

    # Longer than an LZ4 block.
    pyarrow.feather.write_feather(pa.table({"x": np.arange(30_000) % 7 / 2}), folder / "long.arrow")
    pd.DataFrame({"x": [0.5, 1.5]}, index=pd.Index([7, 3], name="patient")).to_parquet(folder / "pandas.parquet")


if __name__ == "__main__":
    fixtures = Path(__file__).parents[2] / "test" / "fixtures" / "io"
    write_molecules(fixtures)
    write_tables(fixtures)
