"""The workflow's own files in a study's results, from which it knows whether there is anything to do.

Snakemake cannot see into the store. So every run that has work gets a new id, which is part of the names of its
intermediate files, and a run that finds everything as the last one left it takes that one's id.
"""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from hvac.study.storage.store import Index, Listing, list_files, read_index, store_folder
from hvac.support.atomic import replacing


def state_folder(results: Path) -> Path:
    return results / ".workflow"


def case_list_path(results: Path, run_id: str) -> Path:
    return state_folder(results) / f"{run_id}.cases"


def solved_path(results: Path, run_id: str) -> Path:
    return state_folder(results) / f"{run_id}.solved"


def latest_case_list(results: Path) -> Path | None:
    return max(state_folder(results).glob("*.cases"), key=lambda path: path.stat().st_mtime_ns, default=None)


def drop_earlier_runs(results: Path, run_id: str) -> None:
    for pattern in ("*.cases", "*.solved"):
        for path in state_folder(results).glob(pattern):
            if path.stem != run_id:
                path.unlink()


def read_store(results: Path) -> Index:
    """The store's index. Files that a finished run has checked are not checked to the last byte again."""
    return read_index(results, _finished(results).get("store"))


def note_finished(results: Path, run_id: str, digest: str) -> None:
    """Record what the table of cases was made from."""
    note = {"run_id": run_id, "digest": digest, "store": list_files(results), "sizes": _sizes(results, run_id)}
    with replacing(_finished_path(results)) as scratch:
        scratch.write_text(json.dumps(note))


def forget_finished(results: Path) -> None:
    _finished_path(results).unlink(missing_ok=True)


def finished_run_id(results: Path, digest: str, listing: Listing) -> str | None:
    """The last run's id, if it made the table for this `digest` from this store, and the table is still whole."""
    note = _finished(results)
    if (note.get("digest"), note.get("store")) != (digest, listing):
        return None
    return note["run_id"] if note["sizes"] == _sizes(results, note["run_id"]) else None


def new_damage(results: Path, index: Index) -> list[str]:
    """A sentence for each stored file that was harmed since the last finished run."""
    note = _finished(results)
    known = note.get("store", {})
    faults = {name: fault for name, fault in index.faults.items() if known.get(name) != index.listing[name]}
    faults |= {name: "is missing" for name in known if name not in index.listing}
    found = [
        f"{store_folder(results) / name} {fault}. Only the cases lost from it are solved again."
        for name, fault in faults.items()
    ]
    for name, size in _sizes(results, note.get("run_id", "")).items():
        if 0 <= size < note.get("sizes", {}).get(name, 0):
            found.append(f"{results / name} is shorter than it was written. It is made again from the store.")
    return found


def _finished_path(results: Path) -> Path:
    return state_folder(results) / "finished.json"


def _finished(results: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        return json.loads(_finished_path(results).read_text())
    return {}


def _sizes(results: Path, run_id: str) -> dict[str, int]:
    paths = (results / "cases.nc", results / "cases.csv", case_list_path(results, run_id))
    return {path.relative_to(results).as_posix(): path.stat().st_size if path.exists() else -1 for path in paths}
