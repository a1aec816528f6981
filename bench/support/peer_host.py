"""The Python side of peer.mjs. Peer files import `timed` from here."""

import importlib.util
import itertools
import json
import re
import resource
import sys
import time
from pathlib import Path
from typing import Any, Callable

MISSING_MODULE = 3


def timed(work: Callable[[], Any], repeats: int = 5, budget: float = 2) -> tuple[float, Any]:
    """The best time and the last result, by the same rule as `time` in measure.mjs."""
    times: list[float] = []
    result = None
    while len(times) < repeats and sum(times) < budget:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_bytes() -> int:
    status = Path("/proc/self/status")
    if status.exists():
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main(file: str, name: str, folder: Path) -> None:
    import numpy as np

    counter = itertools.count()

    def decode(value: dict) -> Any:
        if "$array" not in value:
            return value
        return np.fromfile(value["$array"], dtype=value["dtype"]).reshape(value["shape"])

    def encode(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value.dtype.name not in ("uint8", "uint32", "float32", "float64"):
            value = value.astype(np.int32)
        path = folder / f"out{next(counter)}"
        value.tofile(path)
        return {"$array": str(path), "dtype": value.dtype.name}

    # Loaded by path, so that a peer file may share its name with the package that it runs.
    spec = importlib.util.spec_from_file_location("peer", Path(__file__).parents[1] / "peers" / f"{file}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    result = getattr(module, name)(**json.loads((folder / "args.json").read_text(), object_hook=decode))
    (folder / "result.json").write_text(json.dumps({**result, "peakBytes": peak_bytes()}, default=encode))


if __name__ == "__main__":
    try:
        main(sys.argv[1], sys.argv[2], Path(sys.argv[3]))
    except ModuleNotFoundError as error:
        print(error, file=sys.stderr)
        sys.exit(MISSING_MODULE)
