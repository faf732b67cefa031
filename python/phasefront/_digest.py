"""A digest of a measure: its code, the values that it reads, and the user's other code that it calls.

It is the same in every process and after pickling. Comments, docstrings and the names of locals do not
count, and installed packages count by their names alone.
"""

import contextlib
import dis
import hashlib
import importlib.util
import os
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_INSTALLED = tuple(
    os.path.join(folder, "")
    for folder in (
        *(sysconfig.get_path(it) for it in ("stdlib", "purelib", "platlib")),
        *site.getsitepackages(),
        site.getusersitepackages(),
        os.path.dirname(__file__),
    )
)
# Of a larger array only a sample is read.
_MAX_ENTRIES = 1 << 24

# A measure may count its calls, or keep a cache. What it makes of itself is no change of its code.
_in_use: list[tuple[object, str]] = []
_before_use: dict[str, str] = {}


def digest(measure: object) -> str:
    if version := getattr(measure, "__version__", None):
        return f"version {version}"
    known = next((known for it, known in _in_use if it is measure), None)
    return known or _before_use.get(found := _Walk(measure).digest(measure), found)


@contextlib.contextmanager
def in_use(measures: Mapping[str, object] | None) -> Iterator[None]:
    """While these are called, and afterwards until something else changes them, they keep their digests."""
    entries = [(it, digest(it)) for it in (measures or {}).values()]
    _in_use.extend(entries)
    try:
        yield
    finally:
        for measure, before in entries:
            _before_use[_Walk(measure).digest(measure)] = before
            del _in_use[next(i for i, it in enumerate(_in_use) if it[0] is measure)]


class _Walk:
    def __init__(self, measure: object) -> None:
        # The package of the measure is the user's own, also if it is installed.
        self.package = _package(getattr(measure, "func", measure))
        self.path: set[int] = set()
        self.known: dict[int, tuple[object, str]] = {}

    def digest(self, value: Any) -> str:
        if value is None or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if id(value) in self.path:
            return "itself"
        if id(value) not in self.known:
            self.path.add(id(value))
            try:
                parts = [it if type(it) is bytes else self.digest(it).encode() for it in self.parts(value)]
            except Exception:
                # A lock, a file, or what is nested too deep.
                parts = [type(value).__qualname__.encode()]
            self.path.remove(id(value))
            self.known[id(value)] = (value, hashlib.sha256(b"\0".join(parts)).hexdigest()[:16])
        return self.known[id(value)][1]

    def parts(self, value: Any) -> Iterable[Any]:
        match value:
            case bytes():
                return [bytes(value)]
            case list() | tuple():
                return value
            case dict() if type(value) is dict:
                return sorted(map(self.digest, value.items()))
            case set() | frozenset():
                return sorted(map(self.digest, value))
            case np.ndarray() if not value.dtype.hasobject and not np.ma.isMaskedArray(value):
                sample = value.flat[:: value.size // _MAX_ENTRIES + 1]
                return [value.shape, value.dtype.str, np.asarray(sample).tobytes()]
            case _ if hasattr(value, "__dlpack__") and not isinstance(value, np.ndarray | type):
                # The pickle of a tensor holds its address.
                return [np.asarray(value.detach() if hasattr(value, "detach") else value)]
            case CodeType():
                return [*_instructions(value), getattr(value, "co_exceptiontable", b"")]
            case FunctionType() if self.is_own(value, value.__code__.co_filename):
                return self.function(value)
            case type() if self.is_own(value, _file(sys.modules.get(value.__module__))):
                return [value.__bases__, {name: it for name, it in vars(value).items() if _counts(name, it)}]
            case staticmethod() | classmethod():
                return [value.__func__]
            case property():
                return [value.fget]
            case cached_property():
                return [value.func]
            case ModuleType():
                return [value.__name__]
            case _ if inner := getattr(value, "__dict__", {}).get("__wrapped__"):
                return [inner]
            case FunctionType() | type():
                return [_package(value), value.__qualname__]
        reduced = value.__reduce_ex__(4)
        return (
            [reduced]
            if isinstance(reduced, str)
            else [list(it) if isinstance(it, Iterator) else it for it in reduced]
        )

    def function(self, function: FunctionType) -> list[Any]:
        steps = list(_steps(function.__code__))
        names = {it.argval for it in steps if it.opcode in dis.hasname}
        loaded = {it.argval for it in steps if it.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        read = {name: self.read(it, names) for name, it in _pick(function.__globals__, loaded).items()}
        cells = [self.read(it.cell_contents, names) for it in function.__closure__ or ()]
        imported = [self.source(it.argval) for it in steps if it.opname == "IMPORT_NAME"]
        return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, read, imported]

    def read(self, value: Any, names: set[str]) -> Any:
        """Of a module of the user's, what goes by one of `names`."""
        if not isinstance(value, ModuleType) or not self.is_own(value, _file(value)):
            return value
        return {name: self.read(it, names - {name}) for name, it in _pick(vars(value), names).items()}

    def source(self, module: str) -> bytes:
        """What a function imports as it runs may not be loaded yet."""
        with contextlib.suppress(ImportError, ValueError, OSError):
            top = importlib.util.find_spec(module.partition(".")[0])
            if top and top.has_location and not str(top.origin).startswith(_INSTALLED):
                found = importlib.util.find_spec(module)
                return Path(found and found.origin or "").read_bytes()
        return b""

    def is_own(self, value: object, file: str) -> bool:
        package = _package(value)
        is_installed = (
            file.startswith((*_INSTALLED, "<frozen")) or not file and package in sys.stdlib_module_names
        )
        return not is_installed or package == self.package != "builtins"


def _package(value: object) -> str:
    module = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return str(module).partition(".")[0]


def _file(module: ModuleType | None) -> str:
    # The main module of a worker is ours, but what was pickled from the user's has that name too.
    is_main = getattr(module, "__name__", "") == "__main__"
    return "" if is_main else getattr(module, "__file__", None) or ""


def _counts(name: str, member: object) -> bool:
    """Python and pickle keep notes of their own in a class."""
    return isinstance(member, FunctionType) or not name.startswith(("__", "_abc_")) and not name.endswith("_")


def _pick(values: Mapping[str, Any], names: set[str]) -> dict[str, Any]:
    return {name: values[name] for name in sorted(names) if name in values and not name.startswith("__")}


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    """Also those of the functions within."""
    for step in dis.get_instructions(code):
        yield step
        if isinstance(step.argval, CodeType):
            yield from _steps(step.argval)


def _instructions(code: CodeType) -> Iterator[Any]:
    for step in dis.get_instructions(code):
        is_named = step.opcode in dis.hasconst or step.opcode in dis.hasname
        # Before 3.12, `dis` leaves the keywords of a call unresolved.
        value = code.co_consts[step.arg or 0] if step.opname == "KW_NAMES" else step.argval
        yield step.opname, value if is_named else step.arg
