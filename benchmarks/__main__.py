"""Run the benchmark, print it, and write it to results/benchmark/."""

import argparse
import os
from pathlib import Path

# Before NumPy loads. Solvers get one thread, as on a study's workers.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")


def main() -> None:
    from benchmarks import kernels, methods, studies
    from hvac.study.storage.provenance import provenance

    folder = Path("results", "benchmark")
    parts = {
        "ipopt": lambda given: methods.against_ipopt(given.quick, given.scenarios),
        "scaling": lambda given: methods.scaling(given.quick),
        "kernels": lambda given: kernels.measure(given.quick),
        "adal": lambda given: methods.adal(given.quick),
        "zones": lambda given: methods.against_zones(given.quick, folder / "time-against-zones.png"),
        "studies": lambda given: studies.measure(given.quick),
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts), help="the parts to run")
    parser.add_argument("--quick", action="store_true", help="small sizes, to try the benchmark out")
    parser.add_argument("--scenarios", nargs="+", type=Path, default=[], help="scenario files for the part `ipopt`")
    arguments = parser.parse_args()

    machine = provenance("make benchmark")
    versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
    heading = f"{machine['cpu']}, {machine['cores']} cores. Revision {machine['revision']}. {versions}."
    print(heading)
    folder.mkdir(parents=True, exist_ok=True)
    for name in arguments.only:
        text = "\n".join([f"\n## {name}\n", *parts[name](arguments), ""])
        print(text, flush=True)
        (folder / f"{name}.md").write_text(f"{heading}\n{text}", encoding="utf-8")


if __name__ == "__main__":
    main()
