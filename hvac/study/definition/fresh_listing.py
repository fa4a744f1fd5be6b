"""A study's cases as a run would list them, from a process that may hold older versions of the user's modules."""

import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

from hvac.methods.sources import is_users
from hvac.study.definition.case_list import CaseList
from hvac.study.definition.listing import list_cases
from hvac.study.definition.study_file import Study
from hvac.support.errors import InputError
from hvac.support.terminal import plain_warnings


def list_cases_afresh(study: Study) -> CaseList:
    """In a new process if need be: a method's defaults are part of its ids, and a module is imported only once."""
    named = [
        *study.definition.methods,
        *(entry.get("method") for entry in study.definition.cases or () if isinstance(entry, dict)),
    ]
    if not (any(":" in str(name) for name in named) and _has_imported_users_code()):
        return list_cases(study)
    # It takes this package, and nothing else of this process's path.
    program = f"import sys; sys.path.insert(0, sys.argv[2]); from {__name__} import main; main()"
    with tempfile.TemporaryDirectory(prefix="hvac-") as scratch:
        exchange = Path(scratch, "exchange")
        exchange.write_bytes(pickle.dumps(study))
        done = subprocess.run([sys.executable, "-P", "-B", "-c", program, exchange, Path(__file__).parents[3]])
        answer = pickle.loads(exchange.read_bytes())
    if isinstance(answer, CaseList):
        return answer
    raise (
        answer
        if isinstance(answer, InputError)
        else InputError(f"Importing the study's methods ended Python with status {done.returncode}. Fix that first.")
    )


def main() -> None:
    exchange = Path(sys.argv[1])
    del sys.path[0]
    try:
        with plain_warnings():
            exchange.write_bytes(pickle.dumps(list_cases(pickle.loads(exchange.read_bytes()))))
    except InputError as error:
        exchange.write_bytes(pickle.dumps(error))


def _has_imported_users_code() -> bool:
    files = (
        getattr(module, "__dict__", {}).get("__file__")
        for name, module in list(sys.modules.items())
        if name != "__main__"
    )
    return any(isinstance(file, str) and is_users(Path(file).resolve()) for file in files)
