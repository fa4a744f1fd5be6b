"""Run the benchmark, print it as Markdown, and write it to results/benchmark/."""

import argparse
import os
import subprocess
from collections.abc import Callable
from pathlib import Path

from benchmarks.trials import Request, Target, checkout_of, table

# Before NumPy loads. Solvers get one thread, as on a study's workers.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

_FOLDER = Path("results", "benchmark")


def _targets(given: Request) -> dict[str, Callable[[], list[Target]]]:
    """The rows of the table of targets, by name."""
    from benchmarks import paper_targets, studies, vav

    return {
        **paper_targets.targets(given),
        **studies.targets(given),
        **vav.targets(given),
    }


def _parts(given: Request) -> dict[str, Callable[[], list[str]]]:
    """The other tables, by name."""
    from benchmarks import environments, kernels, methods, studies, vav

    return {
        "ipopt": lambda: methods.against_peers(given),
        "bound": lambda: methods.bounds(given),
        "scaling": lambda: methods.long_runs(given.quick),
        "kernels": lambda: kernels.measure(given.quick),
        "vav": lambda: vav.measure(given),
        "environments": lambda: environments.measure(given.quick),
        "adal": lambda: methods.adal(given.quick),
        "zones": lambda: methods.against_zones(given.quick, given.folder / "time-against-zones.png"),
        "studies": lambda: studies.measure(given.quick),
    }


def _arguments() -> tuple[Request, list[str]]:
    """What was asked for, and the names of the rows and parts to run."""
    blank = Request(False, None, [], _FOLDER)
    rows, parts = list(_targets(blank)), list(_parts(blank))
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "--only",
        nargs="+",
        choices=["targets", *rows, *parts],
        default=["targets", *parts],
        metavar="NAME",
        help=f"`targets`, some of its rows ({', '.join(rows)}), or other tables ({', '.join(parts)})",
    )
    parser.add_argument("--release", metavar="COMMIT", help="the commit, or a checkout of it, to compare with")
    parser.add_argument("--quick", action="store_true", help="small sizes, to try the benchmark out")
    parser.add_argument("--scenarios", nargs="+", type=Path, default=[], help="scenario files to use, where a part can")
    arguments = parser.parse_args()
    _FOLDER.mkdir(parents=True, exist_ok=True)
    try:
        release = checkout_of(arguments.release, _FOLDER) if arguments.release else None
    except subprocess.CalledProcessError:
        parser.error(f"--release {arguments.release} is neither a commit of this repository nor a checkout.")
    names = [name for asked in arguments.only for name in (rows if asked == "targets" else [asked])]
    return Request(arguments.quick, release, arguments.scenarios, _FOLDER), list(dict.fromkeys(names))


def main() -> None:
    from hvac.study.storage.provenance import provenance

    given, names = _arguments()
    machine = provenance("make benchmark")
    versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
    heading = f"{machine['cpu']}, {machine['cores']} cores. Revision {machine['revision']}. {versions}."
    print(heading)

    def publish(name: str, lines: list[str]) -> None:
        text = "\n".join([f"\n## {name}\n", *lines, ""])
        print(text, flush=True)
        (_FOLDER / f"{name}.md").write_text(f"{heading}\n{text}", encoding="utf-8")

    rows, parts = _targets(given), _parts(given)
    if found := [[*row[:-1], "yes" if row.met else "**no**"] for name in names if name in rows for row in rows[name]()]:
        publish("targets", table(["Work", "Ours", "Compared with", "Measured", "Target", "Met"], found))
    for name in names:
        if name in parts:
            publish(name, parts[name]())


if __name__ == "__main__":
    main()
