"""The commands' arguments."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from hvac import __version__
from hvac.cli import commands


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="hvac",
        description="Studies of least-cost heating and cooling for multi-zone buildings.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"hvac-studies {__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(command: Callable[[Namespace], None], source: str | None, output: str | None = None) -> ArgumentParser:
        name = command.__name__.removesuffix("_")
        one = choices.add_parser(name, help=command.__doc__, description=command.__doc__, allow_abbrev=False)
        one.set_defaults(command=command)
        if source:
            one.add_argument("source", metavar=source)
        if output:
            one.add_argument("-o", "--output", required=output != "FIGURE.png", metavar=output, help="what to write")
        return one

    assess = add(commands.assess, None)
    assess.add_argument(
        "--study", metavar="STUDY.yaml", help="whose scenario is the building; the rest replace its keys"
    )
    assess.add_argument("--model", metavar="MODEL.idf", help="an EnergyPlus model, or a name such as doe:medium_office")
    assess.add_argument("--weather", metavar="FILE.epw", help="its weather, or a name such as doe:usa_il_chicago")
    assess.add_argument("--tariff", metavar="FILE.json", help="a tariff from OpenEI's Utility Rate Database")
    assess.add_argument("--start", metavar="DATE", help="the first day (default: 2023-01-01)")
    assess.add_argument("--days", type=int, metavar="N", help="how many (default: 365)")
    assess.add_argument("--units", choices=("si", "us"), help="us gives °F, cfm and therms")
    for run in (assess, add(commands.run, "STUDY.yaml")):
        run.add_argument("-c", "--cores", type=cores, metavar="N", help="local workers (default: all cores)")
        run.add_argument("--machine", metavar="FILE", help="machine settings, for a Dask scheduler or a queue")
        run.add_argument("--retry-failed", action="store_true", help="solve failed and timed-out cases again")
    add(commands.plan, "STUDY.yaml")
    add(commands.status, "STUDY.yaml|FOLDER")
    add(commands.clean, "STUDY.yaml").add_argument("-n", "--dry-run", action="store_true", help="delete nothing")
    scenario = add(commands.scenario, "STUDY.yaml", "SCENARIO.nc")
    scenario.add_argument("--case", metavar="ID", help="write this case's scenario, and print how to solve it alone")
    solve = add(commands.solve, "SCENARIO.nc", "RESULT.nc")
    solve.add_argument("--method", required=True, help="one of ours, such as primal_dual, or package.module:function")
    solve.add_argument("--set", action="extend", nargs="+", default=[], metavar="KEY=VALUE", help="a method's option")
    plot = add(commands.plot, "RESULT.nc", "FIGURE.png")
    export = add(commands.export, "RESULT.nc", "SCHEDULE.csv|MODEL.epJSON|MODEL.idf")
    export.add_argument(
        "--changes-per-day", type=int, metavar="N", help="rounded setpoints with at most N changes a day, scored again"
    )
    for one in (plot, export):
        one.add_argument("--units", choices=("si", "us"), default="si", help="us gives °F and cfm")
    replay = add(commands.replay, "SCHEDULE.csv")
    replay.add_argument("--study", metavar="STUDY.yaml", help="whose scenario gives the model, weather and tariff")
    replay.add_argument("--model", metavar="MODEL.idf", help="in place of the study's")
    replay.add_argument("--weather", metavar="FILE.epw", help="in place of the study's")
    replay.add_argument("--start", metavar="DATE", help="the first day of a schedule that has only times")
    imported = add(commands.import_, "MODEL.idf|MODEL.epJSON", "FOLDER")
    imported.add_argument("--weather", metavar="FILE.epw", help="fit the VAV zones to EnergyPlus in this weather")
    imported.add_argument("--start", metavar="DATE", help="the week to fit around")
    add(commands.points, "FOLDER")
    return parser


def cores(text: str) -> int | None:
    return None if text == "all" else int(text)
