import os
import subprocess
import sys
from pathlib import Path

import hvac

PROGRAM = """
import hvac
scenario = hvac.build_scenario({"zones": 3})
reveal_type(hvac.solve(scenario, "thermostat").cost)
hvac.read_scenario(3)
"""


def test_a_type_checker_sees_the_real_signature_of_every_public_name(tmp_path):
    (tmp_path / "user.py").write_text(PROGRAM + "".join(f"reveal_type(hvac.{name})\n" for name in hvac.__all__))
    # Without the libraries' types this takes seconds.
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--no-site-packages", "user.py"]
    environment = os.environ | {"MYPYPATH": str(Path(hvac.__file__).parents[1])}
    said = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout
    lines = said.splitlines()
    assert lines[0].endswith('float"') and 'Argument 1 to "read_scenario" has incompatible type' in lines[1]
    assert sum("def (" in line or "def [" in line for line in lines) == len(hvac.__all__), said
