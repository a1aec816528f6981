"""Writes the files in test/fixtures/io that other tools must make, and what pyarrow reads from them.

Run it with the peers' Python, from the root of the project.
"""

import bz2
import datetime
import json
import uuid
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
from rdkit import Chem, DataStructs
from rdkit.Chem import rdFingerprintGenerator

FOLDER = Path("test/fixtures/io")


def write_arrow(table, path):
    with pa.ipc.new_file(path, table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as out:
        out.write_table(table, max_chunksize=3)


def number_columns():
    columns = {}
    for bits in (8, 16, 32, 64):
        columns[f"int{bits}"] = pa.array([-(2 ** (bits - 1)), -1, None, 2 ** (bits - 1) - 1], f"int{bits}")
        columns[f"uint{bits}"] = pa.array([0, 1, None, 2**bits - 1], f"uint{bits}")
    floats = [1.5, -2.25, None, 0.1]
    for name in ("float16", "float32", "float64"):
        columns[name] = pa.array(floats).cast(name)
    decimals = [Decimal("1.5"), Decimal("-2.25"), None, Decimal("101.07")]
    for make, digits in ((pa.decimal32, 7), (pa.decimal64, 15), (pa.decimal128, 30), (pa.decimal256, 60)):
        columns[make.__name__] = pa.array(decimals, make(digits, 2))
    columns["long decimal"] = pa.array([Decimal("-12345678901234567890.123456789"), 0, None, 1], pa.decimal128(38, 9))
    columns["bool"] = pa.array([True, False, None, True])
    columns["bool8"] = pa.array([1, 0, None, 7], pa.int8()).cast(pa.bool8())
    for name in ("int64", "float32", "decimal128"):
        columns[f"dictionary of {name}"] = columns[name].dictionary_encode()
    lists = [[1, 2], [3, None], None, [-5, 6]]
    for name, kind in {
        "list": pa.list_(pa.float64()),
        "large list": pa.large_list(pa.int64()),
        "list of int8": pa.list_(pa.int8()),
        "list of decimal64": pa.list_(pa.decimal64(12, 1)),
    }.items():
        columns[name] = pa.array(lists, kind)
    full = [[1, 2], [3, 200], [0, 0], [5, 6]]
    columns["fixed list"] = pa.array(full, pa.list_(pa.float32(), 2))
    columns["list of uint8"] = pa.array(full, pa.list_(pa.uint8()))
    columns["list of float16"] = pa.array(full, pa.list_(pa.float32())).cast(pa.list_(pa.float16()))
    columns["list of bool"] = pa.array([[True, False]] * 4)
    columns["tensor"] = pa.FixedShapeTensorArray.from_numpy_ndarray(np.arange(16.0).reshape(4, 2, 2))
    return columns


def other_columns():
    counts, words = [1, 2, None, 86_399], ["a", "é", None, "12"]
    columns = {kind: pa.array(words, kind) for kind in ("string", "large_string", "string_view")}
    columns["dictionary of string"] = columns["string"].dictionary_encode()
    columns["json"] = pa.array(["1", "2", None, "{}"], pa.json_())
    columns["uuid"] = pa.array([uuid.UUID(int=i).bytes for i in range(4)], pa.uuid())
    for kind in (pa.binary(), pa.large_binary(), pa.binary_view(), pa.binary(2)):
        columns[str(kind)] = pa.array([b"\0\1", b"12", None, b"\xff\xfe"], kind)
    times = [pa.date32(), pa.time32("s"), pa.time32("ms"), pa.time64("us"), pa.time64("ns"), pa.timestamp("us", "UTC")]
    times += [make(unit) for make in (pa.timestamp, pa.duration) for unit in ("s", "ms", "us", "ns")]
    columns.update({str(kind): pa.array(counts, kind) for kind in times})
    columns["date64"] = pa.array([datetime.date(2020, 1, 2)] * 4, pa.date64())
    columns["null"] = pa.nulls(4)
    columns["struct"] = pa.array([{"a": 1, "b": 2.5}] * 4)
    columns["struct of one"] = pa.array([{"a": 1}] * 4)
    columns["map"] = pa.array([[(1, 2)]] * 4, pa.map_(pa.int32(), pa.int32()))
    columns["ragged list"] = pa.array([[1], [1, 2], [1, 2, 3], []])
    columns["list of lists"] = pa.array([[[1, 2]]] * 4)
    columns["list of string"] = pa.array([["1", "2"]] * 4)
    columns["list of struct"] = pa.array([[{"a": 1}]] * 4)
    columns["list of duration"] = pa.array([[1, 2]] * 4, pa.list_(pa.duration("s")))
    columns["dictionary of duration"] = columns["duration[s]"].dictionary_encode()
    return columns


def as_features(table, names):
    """Each feature's values as pyarrow reads them."""
    features = {}
    for name in names:
        values = table[name].to_pylist()
        length = len(values[0]) if isinstance(values[0], list) else 0
        for k in range(length or 1):
            cells = [value[k] if length and value else value for value in values]
            features[f"{name}[{k}]" if length else name] = [None if cell is None else float(cell) for cell in cells]
    return features


def write_types():
    folder = FOLDER / "types"
    folder.mkdir(exist_ok=True)
    numbers, others = number_columns(), other_columns()
    tags, members = pa.array([0, 1, 0, 1], pa.int8()), [pa.array([1, 2, 3, 4]), pa.array(list("abcd"))]
    only_arrow = {
        "interval": pa.array([(1, 2, 3)] * 4, pa.month_day_nano_interval()),
        "sparse union": pa.UnionArray.from_sparse(tags, members),
        "dense union": pa.UnionArray.from_dense(tags, pa.array([0, 0, 1, 1], pa.int32()), members),
    }
    table = pa.table(numbers | others)
    write_arrow(pa.table(numbers | others | only_arrow), folder / "all.arrow")
    pq.write_table(table, folder / "all.parquet", write_statistics=False)
    # As other writers leave it: without Arrow's schema, so that a duration is a plain count.
    plain = table.drop_columns([name for name in table.column_names if "duration" in name or name == "bool8"])
    pq.write_table(
        plain,
        folder / "plain.parquet",
        store_schema=False,
        write_statistics=False,
        store_decimal_as_integer=True,
        use_deprecated_int96_timestamps=True,
        use_dictionary=False,
        data_page_version="2.0",
        column_encoding={"int32": "DELTA_BINARY_PACKED", "int64": "DELTA_BINARY_PACKED", "float64": "BYTE_STREAM_SPLIT"},
    )
    answers = {}
    for name in ("all.arrow", "all.parquet", "plain.parquet"):
        read = pa.ipc.open_file(folder / name).read_all() if name.endswith("arrow") else pq.read_table(folder / name)
        answers[name] = {
            "features": as_features(read, [each for each in read.column_names if each in numbers]),
            "others": [each for each in read.column_names if each not in numbers],
        }
    (folder / "pyarrow.json").write_text(json.dumps(answers, separators=(",", ":")) + "\n")

    for name, column in {
        "list-view": pa.array([[1.0]], pa.list_view(pa.float64())),
        "large-list-view": pa.array([[1.0]], pa.large_list_view(pa.float64())),
        "run-end": pa.RunEndEncodedArray.from_arrays([1], [1.0]),
    }.items():
        write_arrow(pa.table({"x": [1.0], "odd": column}), folder / f"{name}.arrow")


def write_containers():
    """The same four molecules, each with two numbers, in every container."""
    folder = FOLDER / "containers"
    folder.mkdir(exist_ok=True)
    smiles = json.loads((FOLDER / "rdkit.json").read_text())["smiles"][:4]
    columns = {"plate_id": ["P1"] * 4, "id": list("abcd"), "smiles": smiles, "x": [1.5, -2.25, 3.0, 1e-7], "y": [1, 2, 4, 8]}
    rows = [list(columns), *zip(*columns.values())]
    lines = [",".join(map(str, row)) + "\n" for row in rows]
    text = "".join(lines).encode()
    # Parallel compressors write several streams, one after another.
    (folder / "set.csv.bz2").write_bytes(bz2.compress(text[:50]) + bz2.compress(text[50:]))
    (folder / "set.csv.zst").write_bytes(b"".join(pa.compress(part, "zstd", asbytes=True) for part in (text[:50], text[50:])))
    with zipfile.ZipFile(folder / "set.zip", "w") as archive:
        archive.writestr(zipfile.ZipInfo("part-10.csv"), "".join([lines[0], *lines[3:]]), zipfile.ZIP_BZIP2)
        archive.writestr(zipfile.ZipInfo("part-2.csv"), "".join(lines[:3]), zipfile.ZIP_DEFLATED)
        archive.writestr(zipfile.ZipInfo("__MACOSX/._part-2.csv"), b"\0\5")
    pq.write_table(pa.table(columns), folder / "set.parquet", row_group_size=3)
    write_arrow(pa.table(columns), folder / "set.arrow")

    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    second = book.create_sheet("Dated")
    for row in [["Stock list"], [], ["name", "day", "x", "ok"], *(["r%d" % i, datetime.date(2024, 1, i), i / 2, i > 1] for i in (1, 2, 3))]:
        second.append(row)
    book.save(folder / "set.xlsx")

    morgan = rdFingerprintGenerator.GetMorganGenerator(radius=2, fpSize=256)
    molecules = [Chem.MolFromSmiles(each) for each in smiles]
    bits = np.array([morgan.GetFingerprintAsNumPy(each) for each in molecules])
    np.save(folder / "packed.npy", np.packbits(bits, axis=1))
    ready = {
        "id": columns["id"],
        "list": list(bits),
        "bytes": [DataStructs.BitVectToBinaryText(morgan.GetFingerprint(each)) for each in molecules],
        "packed": list(np.packbits(bits, axis=1)),
        "molfile": [Chem.MolToMolBlock(each) for each in molecules],
    }
    pq.write_table(pa.table(ready), folder / "ready.parquet", write_statistics=False, compression="zstd")

    bomb = b"a,b\n" + b"1,2\n" * 1_000_000
    (folder / "large.csv.bz2").write_bytes(bz2.compress(bomb))
    (folder / "large.csv.zst").write_bytes(pa.compress(bomb, "zstd", asbytes=True))


write_types()
write_containers()
