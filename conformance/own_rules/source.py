"""Finds a user's function, and the places and names in its code."""

import inspect
import os
import sys
import sysconfig
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from hashlib import sha256
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import sugarscape_ref
from conformance import errors
from conformance.errors import RuleError
from conformance.names import one_line

_LIBRARIES = (
    *(f"{Path(str(module.__file__)).parent}{os.sep}" for module in (sugarscape_ref, errors)),
    *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")),
    "<frozen",
)


def _is_users(file: str) -> bool:
    return not file.startswith(_LIBRARIES)


def _shown(file: str) -> str:
    path = Path(file)
    return one_line(str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path))


def _code_of(function: object) -> CodeType | None:
    while isinstance(function, partial):
        function = function.func
    function = inspect.unwrap(function) if callable(function) else function
    called = function if inspect.isroutine(function) else type(function).__call__
    return getattr(called, "__code__", None)


def definition_of(function: object) -> str:
    code = _code_of(function)
    return f"{_shown(code.co_filename)}, line {code.co_firstlineno}" if code else repr(function)


def place_of(error: BaseException) -> str | None:
    """The last line of the user's own that ran before the error."""
    if isinstance(error, SyntaxError) and error.filename and _is_users(error.filename):
        return f"{_shown(error.filename)}, line {error.lineno or 1}"
    place, step = None, error.__traceback__
    while step:
        if _is_users(file := step.tb_frame.f_code.co_filename):
            place = f"{_shown(file)}, line {step.tb_lineno}"
        step = step.tb_next
    return place


def is_an_interruption(error: BaseException) -> bool:
    """The command turns a signal into SystemExit, in whatever code is running."""
    step = error.__traceback__
    while step and step.tb_next:
        step = step.tb_next
    ours = step is not None and step.tb_frame.f_globals.get("__name__") == "conformance.cli"
    return isinstance(error, MemoryError) or (isinstance(error, SystemExit) and ours)


def described(error: BaseException) -> str:
    text = error.msg if isinstance(error, SyntaxError) else str(error)
    return one_line(f"{type(error).__name__}{text and ': '}{text:.300}")


@cache
def _module(path: str, text: bytes) -> ModuleType:
    """As a script does, the file can import its neighbours. They shadow nothing of ours."""
    module = ModuleType(f"sugarscape_rule_{sha256(path.encode() + text).hexdigest()[:12]}")
    module.__file__, sys.modules[module.__name__] = path, module
    if (folder := str(Path(path).parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(text, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        if is_an_interruption(error):
            raise
        place = place_of(error) or _shown(path)
        raise RuleError(f"{place}: the file cannot be loaded: {described(error)}") from error
    return module


@dataclass(frozen=True)
class Source:
    """A function in a file. The text goes with it, so a worker runs the same code without it."""

    path: str
    text: bytes
    name: str

    def function(self) -> Callable[..., Any]:
        module = _module(self.path, self.text)
        if not callable(found := getattr(module, self.name, None)):
            functions = inspect.getmembers(module, inspect.isfunction)
            own = ", ".join(name for name, one in functions if one.__module__ == module.__name__)
            cause = f"it has no function {self.name!r:.40}{own and '; it has '}{own:.200}"
            raise RuleError(f"{_shown(self.path)}: {cause}")
        return found  # type: ignore[no-any-return]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    constants = list(code.co_consts)
    for constant in constants:
        if isinstance(constant, CodeType):
            yield from _names(constant)
        elif isinstance(constant, tuple | frozenset):
            constants += constant
        elif isinstance(constant, str):
            yield constant


def words_in(function: object) -> set[str]:
    """The names in a function and in the user's code that it refers to, with the name of each
    module of which it uses anything."""
    words: set[str] = set()
    pending, seen = [function], {}
    while pending:
        if id(one := pending.pop()) in seen:
            continue
        seen[id(one)] = one
        module = one if isinstance(one, ModuleType) else inspect.getmodule(one)
        words.add(getattr(module, "__name__", ""))
        if isinstance(one, partial):
            pending += [one.func, *one.args, *one.keywords.values()]
        elif inspect.ismethod(one):
            pending += [one.__func__, one.__self__]
        elif inspect.isfunction(one):
            pending += [one.__wrapped__] if hasattr(one, "__wrapped__") else []
            if one is function or _is_users(one.__code__.co_filename):
                words |= (names := set(_names(one.__code__)))
                pending += [one.__globals__[name] for name in names & one.__globals__.keys()]
                pending += inspect.getclosurevars(one).nonlocals.values()
        elif _is_users(getattr(module, "__file__", None) or _LIBRARIES[0]):
            owner = one if isinstance(one, ModuleType | type) else type(one)
            pending += filter(callable, vars(owner).values())
    return words
