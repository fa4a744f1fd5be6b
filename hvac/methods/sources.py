"""The files that a user's method is made of."""

import ast
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

_PACKAGE = Path(__file__).resolve().parents[1]
_STANDARD_LIBRARY = Path(os.__file__).resolve().parent
#: Names of `hvac` that lead to no code but that of the model and the closed loop.
_SHARED_NAMES = {"Channel", "Controls", "InputError", "Plan", "Result", "Scenario", "State", "make_scenario", "score"}
_IMPORTERS = {"import_module", "__import__"}
_FILE_LOADERS = {"spec_from_file_location", "SourceFileLoader", "run_path", "run_module", "exec", "addsitedir"}
_METHOD_NAME = re.compile(r"([A-Za-z_]\w*)[\w.]*:\w+")


@dataclass
class References:
    """What some source files refer to, as far as reading them tells."""

    modules: set[str] = field(default_factory=set)  #: top-level names
    scripts: set[str] = field(default_factory=set)  #: paths of Python files
    #: Whether they may call a built-in method, or build a scenario.
    uses_package: bool = False
    #: Whether they may load code that is known only when they run.
    dynamic: bool = False


def is_installed(path: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(path.parts)


def is_users(path: Path) -> bool:
    """Whether a resolved path is outside Python, its installed libraries and this package."""
    return not (is_installed(path) or path.is_relative_to(_STANDARD_LIBRARY) or path.is_relative_to(_PACKAGE))


def user_sources(module: ModuleType) -> tuple[Path, ...]:
    """The module or its whole package, and whatever those import that is not installed."""
    top = sys.modules[module.__name__.partition(".")[0]]
    waiting = [Path(home) for home in getattr(top, "__path__", None) or filter(None, [getattr(top, "__file__", None)])]
    seen = {_PACKAGE}
    files: set[Path] = set()
    while waiting:
        if (home := waiting.pop()).resolve() in seen:
            continue
        seen.add(home.resolve())
        found = list(_python_files(home))
        files.update(path.resolve() for path in found)
        if is_users(home.resolve()):
            referred = references(found)
            beside = [f"{name}{suffix}" for name in referred.modules for suffix in ("", ".py")]
            # A symbolic link's helpers may lie beside it or beside its target.
            folders = {home.parent, home.resolve().parent}
            waiting += [folder / name for folder in folders for name in (*beside, *referred.scripts)]
            waiting += [path for name in referred.modules for path in _locations(name) if is_users(path.resolve())]
    return tuple(sorted(files))


def references(files: Iterable[Path]) -> References:
    found = References()
    for path in files:
        with suppress(SyntaxError, ValueError, OSError):  # compiled, or a draft that the method does not use
            _read_tree(ast.parse(path.read_bytes()), found)
    return found


def _python_files(home: Path) -> Iterator[Path]:
    if os.path.isfile(home):
        yield home
    visited = set()
    for folder, below, names in os.walk(home, followlinks=True):
        if os.path.realpath(folder) in visited:
            below.clear()
            continue
        visited.add(os.path.realpath(folder))
        yield from (path for name in names if name.endswith(".py") and (path := Path(folder, name)).is_file())


def _locations(top_name: str) -> list[Path]:
    """Where `import top_name` leads now. Nothing is imported."""
    with suppress(ImportError, ValueError):
        if spec := find_spec(top_name):
            places = spec.submodule_search_locations or ([str(spec.origin)] if spec.has_location else [])
            return [Path(place) for place in places]
    return []


def _read_tree(tree: ast.AST, found: References) -> None:
    nodes = list(ast.walk(tree))
    aliases = [alias for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    package_names = {alias.asname or "hvac" for alias in aliases if alias.name.partition(".")[0] == "hvac"}
    shared_uses = {id(node.value) for node in nodes if isinstance(node, ast.Attribute) and node.attr in _SHARED_NAMES}
    found.modules.update(alias.name.partition(".")[0] for alias in aliases)
    for node in nodes:
        match node:
            case ast.ImportFrom(module=str(name), level=0):
                found.modules.add(top := name.partition(".")[0])
                found.uses_package |= top == "hvac" and any(alias.name not in _SHARED_NAMES for alias in node.names)
            case ast.Name(id=name) if name in package_names:
                found.uses_package |= id(node) not in shared_uses
            case ast.Constant(value=str(text)) if method := _METHOD_NAME.fullmatch(text):
                found.modules.add(method[1])
            case ast.Constant(value=str(text)) if re.fullmatch(r"[\w./ -]{1,200}\.py", text):
                found.scripts.add(text)
            case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)) if name in _IMPORTERS | _FILE_LOADERS:
                first = node.args[0] if node.args and name in _IMPORTERS else None
                if isinstance(first, ast.Constant) and (top := str(first.value).partition(".")[0]).isidentifier():
                    found.modules.add(top)
                    found.uses_package |= top == "hvac"
                else:
                    found.dynamic = True
            case ast.FunctionDef():  # what it adds to sys.path is not there yet when the ids are made
                found.dynamic |= "sys.path" in ast.unparse(node)
