"""Writing a report's files in place of an earlier report's, and of nothing else."""

import hashlib
import re
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from hvac.support.atomic import replacing
from hvac.support.errors import InputError
from hvac.support.words import listing

#: A line for each file that the report wrote, with its SHA-256, as `sha256sum` writes them.
MANIFEST = ".report-files"
_NAME = r"(?:sites/[\w-]+/)?(?:figures/|tables/)?[\w-]+\.\w+"
_SUFFIXES = {"figures": ("pdf", "png"), "tables": ("csv", "md", "tex")}


def replace_report(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write `files`, which are by their paths within `folder`, in order, and delete the rest of the earlier report.

    A file that the user made or edited stays. If one has the name of one of `files`, nothing is written.
    """
    earlier, digests = report_files(folder), {name: _digest(content) for name, content in files.items()}
    check_replaceable(folder, [name for name in files if _digest_of(folder / name) != digests[name]], earlier)
    _write_manifest(folder, [*earlier.items(), *digests.items()])  # so that an interrupted report leaves no stranger
    for name in earlier:
        (folder / name).unlink()
    for emptied in sorted({(folder / name).parent for name in earlier if name.startswith("sites/")}, reverse=True):
        with suppress(OSError):  # it holds a file of the user's
            emptied.rmdir()
    for name, content in files.items():
        with replacing(folder / name) as scratch:
            scratch.write_bytes(content)
    _write_manifest(folder, digests.items())


def check_replaceable(folder: Path, names: Iterable[str], earlier: Mapping[str, str]) -> None:
    """Refuse those of `names` that exist, and are not among the `earlier` report's files."""
    if taken := [name for name in names if name not in earlier and (folder / name).is_file()]:
        raise InputError(
            f"The report would replace {listing(taken)} in {folder}, which no report wrote or which you have edited "
            "since. Move or delete what is named, or write the report into another folder."
        )


def copy_for_listing(folder: Path, listing_folder: Path) -> None:
    """Copy the report's figures and tables for Snakemake's own report. It empties the folders that a rule outputs."""
    for kind in _SUFFIXES:
        (listing_folder / kind).mkdir(parents=True, exist_ok=True)
    for name in [name for name in report_files(folder) if name.partition("/")[0] in _SUFFIXES]:
        shutil.copyfile(folder / name, listing_folder / name)


def report_files(folder: Path) -> dict[str, str]:
    """The files in `folder` that are as a report wrote them, with their digests."""
    if not (folder / MANIFEST).is_file():
        return {name: digest for name in _named_on_pages(folder) if (digest := _digest_of(folder / name))}
    listed = re.findall(rf"^(\w+)  ({_NAME})$", (folder / MANIFEST).read_text(encoding="utf-8"), re.MULTILINE)
    return {name: digest for digest, name in listed if _digest_of(folder / name) == digest}


def _named_on_pages(folder: Path) -> list[str]:
    """The files of a report from before the manifest. Its pages name each figure and table."""
    names = []
    for page in [name for name in ("report.html", "bill.html") if (folder / name).is_file()]:
        text = (folder / page).read_text(encoding="utf-8", errors="replace")
        parts = re.findall(r'<span class="file">(figures|tables)/([\w-]+)\.', text)
        parts += [(kind, "ranking_all_schedules") for kind, stem in parts if stem == "ranking"]
        names += [page] * bool(parts) + ["comparison.md", "comparison.csv"] * (("tables", "comparison") in parts)
        names += [f"{kind}/{stem}.{suffix}" for kind, stem in parts for suffix in _SUFFIXES[kind]]
    return names


def _write_manifest(folder: Path, entries: Iterable[tuple[str, str]]) -> None:
    with replacing(folder / MANIFEST) as scratch:
        scratch.write_text("".join(f"{digest}  {name}\n" for name, digest in entries), encoding="utf-8")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest_of(path: Path) -> str | None:
    return _digest(path.read_bytes()) if path.is_file() else None
