"""The files that a user's method is made of."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType


def is_installed(path: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


def user_sources(module: ModuleType) -> tuple[Path, ...]:
    """The module or its whole package, and whatever those import from beside themselves."""
    top = sys.modules[module.__name__.partition(".")[0]]
    homes = getattr(top, "__path__", None) or filter(None, [getattr(top, "__file__", None)])
    waiting = [Path(home).resolve() for home in homes]
    seen: set[Path] = set()
    files: set[Path] = set()
    while waiting:
        home = waiting.pop()
        if home in seen or home == Path(__file__).resolve().parents[1]:
            continue
        seen.add(home)
        found = [path for path in (home.rglob("*.py") if home.is_dir() else [home]) if path.is_file()]
        files.update(found)
        if not is_installed(home):
            imported = {top_name for path in found for top_name in _imports(path)}
            waiting += [home.parent / f"{top_name}{suffix}" for top_name in imported for suffix in ("", ".py")]
    return tuple(sorted(files))


def _imports(path: Path) -> Iterator[str]:
    """The top-level names that a file imports, inside functions too."""
    try:
        tree = ast.parse(path.read_bytes())
    except (SyntaxError, ValueError, OSError):  # compiled, or a draft that the method does not use
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
