"""Each public name of `fci_assets.models` says what it takes and gives, and its example runs."""

import dataclasses
import doctest
import inspect
import re
from functools import cached_property
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

from fci_assets_tests.models.test_library import PACKAGES

EXPORTS = {
    package: {name: getattr(module, name) for name in module.__all__}
    for package in PACKAGES
    for module in [import_module(f"fci_assets.{package}")]
}
PUBLIC = {name: thing for names in EXPORTS.values() for name, thing in names.items()}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]
CLASSES = [name for name, thing in PUBLIC.items() if inspect.isclass(thing)]


def section(thing, title):
    found = re.search(rf"^{title}:\n((?:    .+\n?)+)", inspect.getdoc(thing) or "", re.M)
    return found[1] if found else ""


def entries(thing, title):
    """Each name that a section explains, with the default that it states."""
    return dict(re.findall(r"^    (\w+)(?: \(default (.+?)\))?: \S", section(thing, title), re.M))


def parameters(thing):
    """Each public parameter, with its default if that is a plain value."""
    return {
        name: repr(p.default).replace("'", '"') if is_plain(p.default) else ""
        for name, p in inspect.signature(thing).parameters.items()
        if not name.startswith("_") and name not in ("self", "cls")
    }


def is_plain(value):
    return isinstance(value, int | float | str | range | tuple) and value != ()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_each_parameter_with_its_default_and_its_result(name):
    assert entries(PUBLIC[name], "Args") == parameters(PUBLIC[name])
    assert section(PUBLIC[name], "Returns")


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_documents_its_fields_properties_and_methods(name):
    cls = PUBLIC[name]
    assert cls.__doc__
    assert not cls.__doc__.startswith(f"{name}(")  # which a dataclass gives itself
    listed = entries(cls, "Attributes")
    if dataclasses.is_dataclass(cls) or issubclass(cls, tuple):
        assert parameters(cls).items() <= listed.items()
    elif section(cls, "Args"):
        assert entries(cls, "Args") == parameters(cls)
    for member, value in vars(cls).items():
        if isinstance(value, property | cached_property) and not member.startswith("_"):
            assert value.__doc__ or member in listed, member
        elif inspect.isfunction(method := getattr(value, "__func__", value)) and not member.startswith("_"):
            assert method.__doc__, member
            assert set(parameters(method)) <= set(re.findall(r"`(\w+)", method.__doc__)), member


@pytest.mark.parametrize("package", PACKAGES)
def test_each_package_has_examples_that_give_what_they_show(package):
    runner, parser, names = doctest.DocTestRunner(verbose=False), doctest.DocTestParser(), EXPORTS[package]
    for name in names.keys() & {*FUNCTIONS, *CLASSES}:
        scope = {"np": np, "pd": pd, **names}
        runner.run(parser.get_doctest(names[name].__doc__ or "", scope, name, None, 0))
    assert runner.tries
    assert not runner.failures
