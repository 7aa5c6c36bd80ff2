"""Writes one small recording in the ways that other programs do, and reads each back.

Arguments: the binary, a scratch directory and docs/import.md.
"""

import contextlib
import resource
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
from formats_tools import export, gateway, table
from numpy.testing import assert_allclose

TIME = np.arange(40) / 8
VALUES = 1000 + np.arange(80).reshape(40, 2)


def write(
    path,
    *,
    dtype="f8",
    time=TIME,
    unit="s",
    text=np.bytes_,
    index=np.int32,
    file=None,
    wavelengths=(760, 850),
    **storage,
):
    with h5py.File(path, "w", **(file or {})) as root:
        nirs = root.create_group("nirs")
        nirs["metaDataTags/TimeUnit"] = text(unit)
        nirs["metaDataTags/LengthUnit"] = text("m")
        nirs["probe/wavelengths"] = wavelengths
        nirs["probe/sourcePos3D"] = [[0.0, 0.0, 0.0]]
        nirs["probe/detectorPos3D"] = [[0.03, 0.0, 0.0]]
        nirs["stim1/name"] = text("task")
        nirs["stim1/data"] = [[1.5, 2.0, 1.0]]
        nirs["stim2/name"] = text("never")
        nirs["stim2/data"] = np.empty((0, 3))
        nirs["stim3/data"] = h5py.Empty("f8")
        nirs["data1/time"] = time
        nirs.create_dataset(
            "data1/dataTimeSeries", data=VALUES.astype(dtype), **storage
        )
        for column in (1, 2):
            entry = nirs.create_group(f"data1/measurementList{column}")
            entry["wavelengthIndex"] = index(column)
            entry["dataTypeLabel"] = h5py.Empty("f8")
            for name in ("sourceIndex", "detectorIndex", "dataType"):
                entry[name] = index(1)


SPELLINGS = {
    "variable-strings": {"text": str},
    "numbers-as-text": {"index": str, "wavelengths": [b"760", b"850"]},
    "arrays-of-one": {"text": lambda it: [[it]], "index": lambda it: [[float(it)]]},
    "single-precision": {"dtype": "f4", "time": TIME.astype("f4"), "index": np.uint8},
    "big-endian-counts": {"dtype": ">i2", "index": np.int64},
    "milliseconds": {"time": (TIME * 1000).astype("i4"), "unit": "ms"},
    "unstated-milliseconds": {"time": TIME * 1000, "unit": "unknown"},
    "half-precision": {"dtype": "<f2", "time": TIME.astype(">f2")},
    "start-and-period": {"time": [0, 0.125]},
    "deflate": {
        "chunks": (7, 1),
        "compression": "gzip",
        "shuffle": True,
        "fletcher32": True,
    },
    "lzf": {"compression": "lzf"},
    "growing": {"file": {"libver": "latest"}, "chunks": (7, 2), "maxshape": (None, 2)},
    "ordered": {
        "file": {"libver": "v110", "track_order": True},
        "chunks": (7, 2),
        "compression": 1,
    },
    "user-block": {"file": {"userblock_size": 512}},
}


def assert_refused_under_a_memory_cap(path, words):
    def cap_memory():
        resource.setrlimit(resource.RLIMIT_DATA, (200_000_000, 200_000_000))

    command = [sys.argv[1], "replay", path, "--out", path.with_suffix(".db")]
    done = subprocess.run(
        command, capture_output=True, text=True, preexec_fn=cap_memory, check=False
    )
    assert done.returncode == 1 and words in done.stderr, done


def check_absurd_chunk(scratch):
    """Found by fuzzing: the first key of a chunk index claims 4 GB."""
    path = scratch / "chunk.snirf"
    write(path, **SPELLINGS["deflate"])
    content = bytearray(path.read_bytes())
    size = content.index(b"TREE\x01") + 24
    content[size : size + 4] = b"\xff" * 4
    path.write_bytes(content)
    assert_refused_under_a_memory_cap(path, "beyond the end of the file")


def check_absurd_sizes(scratch):
    for name, shape, storage in [
        ("data1/dataTimeSeries", (10**12, 2), {"chunks": (1000, 2)}),
        (
            "data1/dataTimeSeries",
            (10**12, 2),
            {"chunks": (1000, 2), "compression": "gzip"},
        ),
        (
            "data1/dataTimeSeries",
            (40, 2),
            {"chunks": (10**8, 2), "maxshape": (None, 2)},
        ),
        ("data1/time", (10**10,), {}),
        ("probe/sourcePos3D", (10**10, 3), {}),
        ("stim1/data", (10**10, 3), {}),
    ]:
        path = scratch / "absurd.snirf"
        write(path)
        with h5py.File(path, "r+") as root:
            del root["nirs"][name]
            root["nirs"].create_dataset(name, shape, "f8", **storage)
        assert_refused_under_a_memory_cap(path, name)


def check_unsupported_storage(scratch):
    """Each is refused for what it is, and the manual's cure works."""
    name, manual = "nirs/data1/dataTimeSeries", Path(sys.argv[3]).read_text()
    cure = manual.split("```python")[1].split("```")[0]
    write(scratch / "other.snirf")
    elsewhere = h5py.VirtualLayout(VALUES.shape, "f8")
    elsewhere[:] = h5py.VirtualSource("other.snirf", name, VALUES.shape)

    def stored(**storage):
        return lambda root: root.create_dataset(name, data=VALUES, **storage)

    def linked(link):
        return lambda root: root.update({"moved": VALUES, name: link})

    for store, file, words in [
        (stored(compression="szip"), {}, "compressed with SZIP"),
        (stored(external="values.raw"), {}, "external dataset"),
        (lambda root: root.create_virtual_dataset(name, elsewhere), {}, "virtual"),
        (linked(h5py.ExternalLink("other.snirf", name)), {}, "link to another file"),
    ]:
        with contextlib.chdir(scratch):
            write("in.snirf", file=file)
            with h5py.File("in.snirf", "r+") as root:
                del root[name]
                store(root)
            assert_refused_under_a_memory_cap(Path("in.snirf"), words)
            exec(cure, {})  # noqa: S102
            gateway("replay", "out.snirf", "--out", "cured.db", "--force")
    write(scratch / "complex.snirf", dtype="c16")
    assert_refused_under_a_memory_cap(scratch / "complex.snirf", "has the type")


def check_links(scratch):
    """In each of HDF5's kinds of group, and with enough members for a deep index."""
    path, copy = scratch / "links.snirf", scratch / "copy.snirf"
    write(scratch / "other.snirf")
    unfollowed = {
        "stim4": (h5py.SoftLink("/nowhere"), "to nothing"),
        "stim5": (h5py.SoftLink("stim5"), "that leads round in a circle"),
        "stim6": (h5py.ExternalLink("other.snirf", "nirs/stim1"), "to another file"),
        "stim7": (h5py.SoftLink("stim6/data"), "to another file"),
        "up": (h5py.SoftLink("/nirs"), "that leads round in a circle"),
    }

    def warnings(command, source, out):
        command = [sys.argv[1], command, source, "--out", out, "--force"]
        return subprocess.run(
            command, capture_output=True, text=True, check=True
        ).stderr

    for file, others, broken in [
        ({}, 0, {}),
        ({}, 0, unfollowed),
        ({"userblock_size": 512}, 300, {}),
        ({"libver": "latest"}, 0, {}),
        ({"libver": "latest", "userblock_size": 512}, 0, unfollowed),
        ({"libver": "latest", "track_order": True}, 100, unfollowed),
    ]:
        print("links", file, others, list(broken), flush=True)
        write(path, file=file)
        with h5py.File(path, "r+", libver=file.get("libver")) as root:
            nirs = root["nirs"]
            for name in ("stim1", "data1/time", "metaDataTags/TimeUnit"):
                root.move(f"nirs/{name}", f"moved/{name}")
                nirs[name] = h5py.SoftLink(f"/alias/{name}")
            root["alias"] = h5py.SoftLink("moved")
            nirs.move("data1/dataTimeSeries", "data1/values")
            nirs["data1/dataTimeSeries"] = h5py.SoftLink("./values")
            nirs.update({f"extra{number}": number for number in range(others)})
            nirs.update({name: link for name, (link, _) in broken.items()})
        for said in (
            warnings("clean", path, copy),
            warnings("replay", path, scratch / "links.db"),
        ):
            assert said.count("is left out") == len(broken), said
            for name, (_, why) in broken.items():
                assert (
                    f"/nirs/{name} is left out, because it is a link {why}" in said
                ), said
            assert "no known unit" not in said, said
        assert_reads_back(path)
        assert_reads_back(copy)

    # Links of this length fill a heap of several levels.
    write(path, file={"libver": "latest"})
    with h5py.File(path, "r+", libver="latest") as root:
        root.update({f"{number:0>400}": root["nirs/probe"] for number in range(3000)})
        root["nirs2"] = unfollowed["stim6"][0]
    assert "/nirs2 is left out" in warnings("replay", path, scratch / "links.db")

    write(path)
    with h5py.File(path, "r+") as root:
        root["unread/far"] = unfollowed["stim6"][0]
    assert "/unread/far is left out" in warnings("clean", path, copy)

    write(path, file={"libver": "latest"})
    with h5py.File(path, "r+", libver="latest") as root:
        root["nirs"].update({"x" * length: 0 for length in (*range(1, 9), 5000)})
    assert "any link in /nirs/ is left out" in warnings(
        "replay", path, scratch / "links.db"
    )

    write(path)
    with h5py.File(path, "r+") as root:
        root.create_group("g7")
        for level in reversed(range(7)):
            root.update({f"g{level}/{way}": root[f"g{level + 1}"] for way in range(8)})
    command = [sys.argv[1], "clean", path, "--out", copy, "--force"]
    refusal = subprocess.run(command, capture_output=True, text=True, check=False)
    assert refusal.returncode == 1 and "too many ways" in refusal.stderr, refusal


def assert_reads_back(path):
    session = path.with_suffix(".db")
    gateway("replay", path, "--out", session, "--force")
    out = export(session, "csv", path.with_suffix(""), "--force")
    assert_allclose(
        table(out / "file_nirs.csv"), np.c_[TIME, VALUES], rtol=0, atol=1e-9
    )
    markers = table(out / "events.csv").query("kind == 'marker'")
    assert markers[["time_s", "duration_s", "text"]].values.tolist() == [
        [1.5, 2, "task"]
    ]


def main():
    scratch = Path(sys.argv[2])
    for name, spelling in SPELLINGS.items():
        print(name, flush=True)
        path = scratch / f"{name}.SNIRF"
        write(path, **spelling)
        assert_reads_back(path)
    check_links(scratch)
    check_absurd_sizes(scratch)
    check_absurd_chunk(scratch)
    check_unsupported_storage(scratch)


main()
