"""Every public name and method says what it does, and every example runs."""

import doctest
import inspect
import pkgutil
from importlib import import_module

import pytest

import derive
import derive.api
from derive.api.report import Report

MODULES = [import_module(f"derive.api.{x.name}") for x in pkgutil.iter_modules(derive.api.__path__)]
PUBLIC = {name: getattr(derive, name) for name in derive.__all__}


def members(owner):
    for base in owner.__mro__:
        for name, member in vars(base).items() if base.__module__.startswith("derive.") else ():
            if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
                yield f"{base.__name__}.{name}", member


def documented():
    """What must have an example: the top-level names, and the methods of those and of the results."""
    found = dict(PUBLIC)
    results = (
        x for module in MODULES for x in vars(module).values() if inspect.isclass(x) and issubclass(x, Report)
    )
    for owner in [*filter(inspect.isclass, PUBLIC.values()), *results]:
        found |= dict(members(owner))
    return found


def examples():
    """Those, and any other in the API."""
    texts = {x.__doc__: name for name, x in documented().items()}
    for module in MODULES:
        texts |= {test.docstring: test.name for test in doctest.DocTestFinder().find(module)}
    return [pytest.param(text, id=name) for text, name in texts.items() if ">>>" in (text or "")]


def test_every_public_name_has_an_example():
    assert [name for name, x in documented().items() if ">>> " not in (x.__doc__ or "")] == []


@pytest.mark.parametrize("text", examples())
def test_the_example_runs(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test, complaints = doctest.DocTestParser().get_doctest(text, {}, "example", None, 0), []
    doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, out=complaints.append)
    assert not complaints, "".join(complaints)
