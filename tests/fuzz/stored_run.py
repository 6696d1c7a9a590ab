"""Fuzzes the reader of stored runs for so many seconds: `make fuzz FUZZ=stored_run`.

Random bytes would only try HDF5, so this damages what a valid file says: its values, shapes, types
and names. A new run then starts from the file. It may fail with a message, but not crash or hang.
"""

import json
import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import h5py
import harness
import numpy as np

EXTREMES = [0, 1, -1, 2, 3, 7, 64, 0.5, 1e-300, 1e30, -1e30, 2**31 - 1, 2**62, np.inf, np.nan]
TYPES = ["i1", ">i4", "u8", "f2", ">f4", "f8", "S3"]
WORDS = [b"", b"rho", b"prim", b"B", b"I0", b"cartesian", b"kerr-schild", b"{", b"\xff" * 9]
BOX = json.loads((harness.ROOT / "tests/frozen/1.0/run.json").read_text())
TORUS = json.loads((harness.CONFIGS / "torus_small.json").read_text())
SMALL = {"mesh.x1.cells": 16, "mesh.x2.cells": 8, "mesh.block": [8, 4], "time.local_steps": False}
GROUPS = {"radiation.groups": {"count": 3, "lowest": 0.05, "highest": 1}}
# A configuration, its changes, and the fields of its snapshot.
SOURCES = [
    (BOX, {}, ["prim", "B", "intensity"]),
    (BOX, GROUPS, ["prim", "B", "rad_coord", "rad_groups"]),
    (TORUS, SMALL, ["prim", "B", "rad_fluid"]),
]


def damaged_text(text, rng):
    """A configuration with one value replaced, or else another word."""
    try:
        root = node = json.loads(text)
        key = rng.choice(list(node))
    except (ValueError, TypeError, IndexError):
        return rng.choice(WORDS)
    while isinstance(node[key], dict) and node[key] and rng.random() < 0.9:
        node, key = node[key], rng.choice(list(node[key]))
    node[key] = rng.choice([*EXTREMES[:-2], None, "axis", [], {}, [1, 2]])
    return json.dumps(root).encode()


def with_value_changed(values, rng):
    is_text = values.dtype.kind in "SO"
    flat = values.astype(object if is_text else values.dtype).ravel()
    if flat.size:
        place = rng.randrange(flat.size)
        if is_text:
            flat[place] = damaged_text(flat[place], rng)
        else:
            new = np.array(rng.choice([*EXTREMES, rng.choice(flat)])).astype(flat.dtype)
            flat[place if rng.random() < 0.8 else slice(None)] = new
    return (flat.astype("S") if is_text else flat).reshape(values.shape)


def damaged(values, rng):
    way = rng.random()
    if way < 0.15 and values.ndim:
        axis = rng.randrange(values.ndim)
        length = values.shape[axis]
        kept = rng.choice([0, 1, length - 1, length + 1, 2 * length]) if length else 0
        return values.take(np.arange(kept), axis, mode="wrap")
    if way < 0.2:
        return rng.choice([values.ravel(), values[None], values.T])
    if way < 0.25 and values.dtype.kind in "iuf":
        return values.astype(rng.choice(TYPES))
    return with_value_changed(values, rng)


def damage(path, rng):
    with h5py.File(path, "r+") as file, np.errstate(all="ignore"):
        if rng.random() < 0.2:
            file.attrs.pop("SnapshotFormat", None)  # it then passes for another program's
        for _ in range(rng.randint(1, 3)):
            names = []
            file.visit(names.append)
            places = [(file, name) for name in names if isinstance(file[name], h5py.Dataset)]
            holder, name = rng.choice(places + [(file.attrs, name) for name in file.attrs])
            values = np.asarray(holder[name])
            del holder[name]
            if rng.random() < 0.95:
                holder[name] = damaged(values, rng)


def make_seeds(folder):
    """Each stored file, with the arguments that run its configuration."""
    seeds = []
    for number, (config, changes, fields) in enumerate(SOURCES):
        output = {"snapshots": [{"fields": fields}], "checkpoint": {}}
        out = folder / f"source{number}"
        harness.run(config, out, {**changes, "output": output, "time.end": 0.01})
        arguments = [out.with_suffix(".json"), *harness.set_flags(changes)]
        snapshot, checkpoint = (max(out.glob(name)) for name in ("*.athdf", "checkpoint.*.h5"))
        seeds += [(snapshot, arguments)] * 3 + [(checkpoint, arguments)]
    return seeds


def start_from(path, arguments, rng):
    """The exit status, and what is wrong with the run's behaviour, if anything."""
    changes = {"start.from": str(path), "time.max_steps": 1, "output": {}}
    changes["mesh.x1.cells"] = rng.choice([16, 24])
    flags = [*harness.set_flags(changes), "--out", path.parent.parent / "out", "--force"]
    try:
        done = harness.aureole("run", *arguments, *flags, timeout=60)
    except subprocess.TimeoutExpired:
        return None, "it hangs"
    is_explained = done.returncode in (1, 2) and done.stderr.startswith("aureole:")
    is_sound = (done.returncode == 0 or is_explained) and "internal error" not in done.stderr
    is_sound &= "Sanitizer" not in done.stderr and "runtime error" not in done.stderr
    return done.returncode, None if is_sound else done.stderr or "it gives no reason"


def main(seconds):
    rng, statuses, findings = random.Random(), Counter(), 0
    with tempfile.TemporaryDirectory() as scratch:
        seeds = make_seeds(Path(scratch))
        (Path(scratch) / "damaged").mkdir()
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            seed, arguments = rng.choice(seeds)
            path = Path(shutil.copy(seed, Path(scratch) / "damaged"))
            damage(path, rng)
            status, finding = start_from(path, arguments, rng)
            statuses[status] += 1
            if finding:
                findings += 1
                kept = shutil.copy(path, harness.BUILD / f"finding-{findings}{path.suffix}")
                print(f"{kept}, from {seed.parent.name}: {finding}", flush=True)
    print(f"{statuses.total()} files, {findings} findings; by exit status: {dict(statuses)}")
    return 1 if findings else 0


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1])))
