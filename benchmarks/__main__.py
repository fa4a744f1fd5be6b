"""Run the benchmark, print it as Markdown, and write it to results/benchmark/."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path

from benchmarks.earlier import RELEASE, code_of
from benchmarks.trials import Request

# Before NumPy loads. Solvers get one thread, as on a study's workers.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

_FOLDER = Path("results", "benchmark")


def _parts(given: Request) -> dict[str, Callable[[], list[str]]]:
    """What gives each table of docs/performance.md, as lines of Markdown."""
    from benchmarks import closed_loop, environments, methods, paper_kernels, sizes, studies, vav_kernels, weeks

    return {
        "vav": lambda: methods.vav_against_peers(given),
        "local": lambda: methods.local_against_highs(given.quick),
        "ipopt": lambda: methods.against_peers(given),
        "bound": lambda: methods.bounds(given),
        "windows": lambda: sizes.vav_windows(given),
        "receding": lambda: sizes.receding(given.quick),
        "energyplus": lambda: closed_loop.measure(given),
        "studies": lambda: studies.measure(given),
        "zones": lambda: sizes.against_zones(given.quick, _FOLDER / "time-against-zones.png"),
        "large": lambda: sizes.large(given),
        "kernels": lambda: [*paper_kernels.measure(given.quick), "", *vav_kernels.measure(given.quick)],
        "compiling": lambda: studies.compiling(given),
        "environments": lambda: environments.measure(given.quick),
        "adal": lambda: methods.adal(given.quick),
        "weeks": lambda: weeks.measure(given.quick),
    }


def main() -> None:
    from hvac.study.storage.provenance import provenance

    names = list(_parts(Request(False, [])))
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="the tables to measure")
    parser.add_argument("--quick", action="store_true", help="small sizes, to try the benchmark out")
    parser.add_argument("--scenarios", nargs="+", type=Path, default=[], help="scenario files to use, where a part can")
    parser.add_argument("--before", metavar="COMMIT", help=f"the commit to time beside this one: {RELEASE}, or none")
    arguments = parser.parse_args()
    before = None if arguments.before == "none" else code_of(arguments.before or RELEASE)
    if before is None and arguments.before not in (None, "none"):
        parser.error(f"git has no commit {arguments.before} here. Give one that it has, or --before none.")
    parts = _parts(Request(arguments.quick, arguments.scenarios, before))

    machine = provenance("make benchmark")
    versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
    heading = f"{machine['cpu']}, {machine['cores']} cores. Revision {machine['revision']}. {versions}."
    print(heading)
    _FOLDER.mkdir(parents=True, exist_ok=True)
    for name in arguments.only:
        text = "\n".join([f"\n## {name}\n", *parts[name](), ""])
        print(text, flush=True)
        (_FOLDER / f"{name}.md").write_text(f"{heading}\n{text}", encoding="utf-8")


if __name__ == "__main__":
    main()
