"""All use of Snakemake's `workflow` object and scheduler, which are not public. pyproject.toml bounds the version."""

import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

_SCHEDULER = "snakemake.scheduling.job_scheduler"


class Invocation(NamedTuple):
    """How Snakemake was started, and how it reached our Snakefile."""

    config_files: list[Path]  #: lowest layer first
    overrides: Mapping[str, Any]  #: of `--config`
    cores: int | None  #: None with `--jobs` alone
    is_dry_run: bool
    #: Snakemake reads the Snakefile again in each job that it starts elsewhere.
    is_main_process: bool
    is_module: bool
    block: tuple[str, ...]  #: the keys that lead to a module's `config` within the whole workflow's
    prefix: Path  #: that a `module` statement puts before our paths
    uses_conda: bool


def invocation_of(workflow: Any, config: Mapping[str, Any]) -> Invocation:
    given = [Path(file) for file in workflow.config_settings.configfiles]
    declared = [Path(file) for file in workflow.configfiles[len(given) :]]
    return Invocation(
        config_files=declared + given,
        overrides=workflow.config_settings.config,
        cores=workflow.resource_settings.cores,
        is_dry_run=workflow.output_settings.dryrun,
        is_main_process=workflow.is_main_process,
        is_module=not workflow.modifier.is_main_snakefile(),
        block=_keys_to(config, workflow.modifier_stack[0].globals["config"]) or (),
        prefix=Path(workflow.modifier.path_modifier.replace_prefix("results")).parent,
        uses_conda=any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method),
    )


def _keys_to(part: object, whole: object) -> tuple[str, ...] | None:
    if part is whole:
        return ()
    for key, inner in whole.items() if isinstance(whole, Mapping) else ():
        if (keys := _keys_to(part, inner)) is not None:
            return key, *keys
    return None


def stop_rate_limiter() -> None:
    """After the last job. Its timer for one more round of scheduling would keep the process for another second."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer) and getattr(thread.function, "__module__", "") == _SCHEDULER:
            thread.cancel()
