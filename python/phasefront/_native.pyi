from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from ._progress import Display

_Complex: TypeAlias = NDArray[np.complex128]
_Fields: TypeAlias = dict[str, Any]
_Columns: TypeAlias = list[tuple[str, NDArray[np.float64], list[str], bool]]
_Verdict: TypeAlias = tuple[list[str], str | None]
_Functions: TypeAlias = Mapping[str, Callable[[_Fields], list[tuple[str, float]]]]
_Choices: TypeAlias = Sequence[tuple[str, float]]

__all__ = [
    "MEDIUM_KEYS",
    "METHODS",
    "READY_SPECS",
    "VERSION",
    "Bench",
    "Results",
    "Run",
    "Slab",
    "Spec",
    "design",
    "main",
    "merge",
    "optimize",
    "serve",
    "submit",
    "work",
]

VERSION: str
METHODS: list[str]
MEDIUM_KEYS: list[tuple[str, str]]
READY_SPECS: list[tuple[str, str]]

@final
class Spec:
    @staticmethod
    def load(path: str) -> Spec: ...
    @staticmethod
    def parse(toml: str, cylinders: NDArray[np.float64] | None) -> Spec: ...
    @staticmethod
    def restore(toml: str, positions: str) -> Spec: ...
    def __reduce__(self) -> tuple[Any, tuple[str, str]]: ...
    def extended(self, measures: Sequence[str], realizations: int | None) -> Spec: ...
    def name(self) -> str: ...
    def toml(self) -> str: ...

@final
class Slab:
    @staticmethod
    def draw(display: Display, spec: Spec, realization: int, choices: _Choices) -> Slab: ...
    def below(self, thickness: float) -> Slab: ...
    def tuned(self, accuracy: str | None, lit: str | None, threads: int | None) -> Slab: ...
    def recipe(self) -> _Fields: ...
    def facts(self) -> _Fields: ...
    def solve(self, display: Display, delay: bool, out: str | None) -> _Fields: ...
    def design(self, display: Display, name: str) -> _Fields: ...
    def field(
        self,
        display: Display,
        light: _Complex | str,
        edges: Sequence[float] | None,
        points: Sequence[int] | None,
        out: str | None,
    ) -> _Fields: ...

@final
class Bench:
    def __new__(
        cls, matrices: Sequence[_Complex], amplitude: bool, hardware: tuple[float, int | None, float, int]
    ) -> Self: ...
    def measure(self, wavefront: _Complex) -> _Complex: ...
    def transmission(self, wavefront: _Complex) -> float: ...
    def measurements(self) -> int: ...

@final
class Run:
    def __new__(
        cls, store: str | None, threads: int | None, shard: str | None, functions: _Functions
    ) -> Self: ...
    def store(self) -> Path: ...
    def run(self, display: Display, spec: Spec) -> _Verdict: ...
    def cost(self, display: Display, spec: Spec) -> _Columns: ...

@final
class Results:
    def __new__(cls, path: Path, campaign: str) -> Self: ...
    def rows(
        self, display: Display, every_sample: bool, view: str, methods: Sequence[str], metrics: Sequence[str]
    ) -> _Columns: ...
    def status(self, display: Display) -> _Columns: ...
    def cancel(self, display: Display) -> None: ...
    def spec(self, display: Display) -> Spec: ...
    def report(self, display: Display, folder: str | None) -> Path: ...
    def slab(
        self, display: Display, realization: int, thickness: float | None, choices: _Choices
    ) -> Slab: ...

def main(arguments: Sequence[str]) -> int: ...
def design(
    display: Display,
    source: tuple[_Complex, _Complex | None] | tuple[str, str | None, str | None, bool],
    keywords: _Fields,
) -> list[_Fields]: ...
def optimize(measure: Callable[[_Complex], _Complex], modes: int, keywords: _Fields) -> _Fields: ...
def work(
    display: Display,
    access: str,
    functions: _Functions,
    threads: int | None,
    limits: Sequence[timedelta | None],
) -> None: ...
def serve(
    display: Display, store: str, listen: str, advertise: Sequence[str], lease_time: timedelta
) -> None: ...
def submit(display: Display, spec: Spec, access: str, wait: bool) -> _Verdict: ...
def merge(display: Display, store: str, sources: Sequence[str]) -> list[tuple[str, int]]: ...
