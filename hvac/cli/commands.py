"""What each command does. `hvac` loads its functions on first use, so a command imports only what it needs."""

import json
import math
import shlex
import signal
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import hvac
from hvac.support.errors import InputError
from hvac.support.outputs import check_output
from hvac.support.yaml_text import parse_yaml


def run(options: Namespace) -> None:
    """Run a study, and write its results and report to results/<name>."""
    from hvac.study.workflow.launch import closing_words

    with _running_workflow():
        results = hvac.run_study(
            options.source, cores=options.cores, machine=options.machine, retry_failed=options.retry_failed
        )
    print(closing_words(results))


def assess(options: Namespace) -> None:
    """Find what to change in one building, what that saves, and when it pays back."""
    from hvac.study.assessing import closing_words

    with _running_workflow():
        results = hvac.assess(**{name: value for name, value in vars(options).items() if name != "command"})
    print(closing_words(results))


@contextmanager
def _running_workflow() -> Iterator[None]:
    # Unwinding, where the default would end this process at once, waits for workers and queued jobs to stop.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    except hvac.WorkflowError as error:
        raise SystemExit(f"Error: {error}") from None
    finally:
        signal.signal(signal.SIGTERM, previous)


def plan(options: Namespace) -> None:
    """Check a study, and count its cases, those already stored, and the disk space to expect."""
    print(hvac.plan_study(options.source))


def status(options: Namespace) -> None:
    """Show a running or finished study's counts and failures."""
    print(hvac.study_status(options.source))


def clean(options: Namespace) -> None:
    """Delete the stored results that a study no longer uses, such as those of earlier code."""
    print(hvac.clean_study(options.source, dry_run=options.dry_run))


def scenario(options: Namespace) -> None:
    """Write a study's base scenario, or that of one case."""
    check_output(options.output, "scenario")
    if options.case is None:
        hvac.write_scenario(hvac.study_scenario(options.source), options.output)
        print(f"Wrote {options.output}")
        return
    built, method, settings = hvac.study_case(options.source, options.case)
    hvac.write_scenario(built, options.output)
    output = Path(options.output)
    words = ["hvac", "solve", str(output), "--method", method]
    for key, value in settings.items():
        words += ["--set", f"{key}={json.dumps(value, ensure_ascii=False)}"]
    words += ["-o", str(output.with_name(f"{output.stem}-result.nc"))]
    importable = f"PYTHONPATH={shlex.quote(str(Path(options.source).absolute().parent))} " if ":" in method else ""
    print(f"Wrote {output}. To solve this case alone:\n{importable}{shlex.join(words)}")


def solve(options: Namespace) -> None:
    """Solve one scenario with one method."""
    settings = parse_assignments(options.set)
    check_output(options.output, "result")
    result = hvac.solve(hvac.read_scenario(options.source), options.method, **settings)
    hvac.write_result(result, options.output)
    figures = [
        text.format(value)
        for text, value in (
            ("cost {:.6g}", result.cost),
            ("objective {:.6g}", math.nan if result.objective == result.cost else result.objective),
            ("gap {:.3%}", result.gap),
            ("at most {:.3g} above the least", result.objective - result.lower_bound if result.gap > 0.1 else math.nan),
            ("{:.3g} s", result.solve_seconds),
        )
        if not math.isnan(value)
    ]
    print(f"{result.method}: {', '.join([result.status, *figures])}. Wrote {options.output}")
    if result.status == "unavailable":
        warnings.warn(result.message, stacklevel=1)
    elif result.message:
        print(result.message)


def plot(options: Namespace) -> None:
    """Draw one result, as PNG, PDF or SVG. The default is a PNG beside it."""
    output = options.output or f"{options.source.removesuffix('.nc')}.png"
    result = hvac.read_result(options.source)
    hvac.plot_result(result, output, units=options.units)
    print(f"Wrote {output}")


def export(options: Namespace) -> None:
    """Write a result's time-stamped flows and setpoints as CSV, or its EnergyPlus model with them built in."""
    result = hvac.read_result(options.source)
    rounded = hvac.export_schedule(result, options.output, changes_per_day=options.changes_per_day, units=options.units)
    print(*filter(None, [rounded, f"Wrote {options.output}"]), sep="\n")


def replay(options: Namespace) -> None:
    """Play an exported schedule on EnergyPlus, and bill it against the model's own controls."""
    given = {name: getattr(options, name) for name in ("study", "model", "weather", "start")}
    print(hvac.replay_schedule(options.source, **given))


def import_(options: Namespace) -> None:
    """Turn an EnergyPlus model, IDF or epJSON, into a zones table and a links table to check and edit."""
    notes = hvac.import_building(options.source, options.output, weather=options.weather, start=options.start)
    print(*notes, f"Wrote zones.csv and links.csv in {options.output}. Check them before use.", sep="\n")


def points(options: Namespace) -> None:
    """Draft a point map from the headers of a folder of trend logs, for you to correct and save."""
    from hvac.readers.trends.drafting import write_draft

    print(write_draft(Path(options.source)))


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` words, with each value read as a study file would have it."""
    values = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set takes KEY=VALUE, such as horizon=10, not '{assignment}'.")
        if key in values:
            raise InputError(f"--set gives '{key}' twice. Keep one.")
        values[key] = parse_yaml(text, f"--set {key}")
    return values
