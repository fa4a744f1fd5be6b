import resource
import subprocess
import sys

import pytest

from hvac import InputError
from hvac.support.memory import cgroup_limits
from hvac.support.yaml_text import MOST_BYTES, parse_yaml, read_yaml


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/slurm/job_7/step_0\n", {"slurm/job_7/memory.max": "2000", "slurm/job_7/step_0/memory.max": "max"}),
        ("3:cpu:/other\n2:memory:/job_7/step_0\n", {"memory/job_7/memory.limit_in_bytes": "2000"}),
        ("0::/\n", {"memory.max": "2000", "neighbour/memory.max": "5"}),
    ],
    ids=["a job in version 2", "a job in version 1", "a container"],
)
def test_the_limit_of_an_enclosing_control_group_is_found(tmp_path, membership, files):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert list(cgroup_limits(tmp_path / "membership", tmp_path)) == [2000]


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_the_memory_check_honours_ulimit(kind):
    program = "from hvac.support.memory import check_memory as check; check(1e8, 'Small', ''); check(6e8, 'Large', '')"
    done = subprocess.run(
        [sys.executable, "-c", program],
        preexec_fn=lambda: resource.setrlimit(kind, (500_000_000, 500_000_000)),
        capture_output=True,
        text=True,
    )
    assert "Large needs about 0.6 GB of memory, and ulimit leaves" in done.stderr


@pytest.mark.parametrize(
    ("first", "later"), [("[1, 1]", "[{0}, {0}]"), ("{x: 1}", "{{<<: [{0}, {0}]}}")], ids=["lists", "merges"]
)
def test_aliases_may_repeat_values_but_not_without_limit(first, later):
    def doubled(times):
        lines = [f"a{level + 1}: &a{level + 1} {later.format(f'*a{level}')}" for level in range(times)]
        return parse_yaml("\n".join([f"a0: &a0 {first}", *lines]), "The study")

    assert doubled(1)["a1"] in ([[1, 1], [1, 1]], {"x": 1})
    with pytest.raises(InputError, match=r"^The study has aliases .* more than 1,000,000 values"):
        doubled(60)


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "study.yaml").open("wb") as file:
        file.truncate(100 * MOST_BYTES)
    with pytest.raises(InputError, match="larger than 100 MB"):
        read_yaml(tmp_path / "study.yaml", "study")
