"""Every public object explains all its arguments, and has examples that run."""

import dataclasses
import doctest
import inspect
import re
import typing
from functools import cached_property

import hallband as hb
import hallband.integrate
import numpy as np
import pytest
from hallband import _core, _types
from hallband._solver.settings import ASSUMPTIONS


def public_objects():
    for module in (hb, hb.generate, hallband.integrate):
        for name in module.__all__:
            value = getattr(module, name)
            if callable(value):
                yield name, value
            for member, each in vars(value).items() if inspect.isclass(value) else ():
                is_code = inspect.isfunction(each) or isinstance(each, property | cached_property)
                if is_code and not member.startswith("_"):
                    yield f"{name}.{member}", each


PUBLIC = dict(public_objects())
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
RECORDS = [name for name, value in PUBLIC.items() if dataclasses.is_dataclass(value)]


def section(value, title):
    pattern = rf"^{title}\n-+\n(.*?)(?=^\w+\n-+\n|\Z)"
    found = re.search(pattern, inspect.cleandoc(value.__doc__), re.MULTILINE | re.DOTALL)
    return found[1] if found else ""


def names_in(text):
    entries = re.findall(r"^\w+(?:, \w+)*", text, re.MULTILINE)
    return sorted(name for entry in entries for name in entry.split(", "))


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, report = section(PUBLIC[name], "Examples"), []
    examples = doctest.DocTestParser().get_doctest(text, {"hb": hb, "np": np}, name, None, 0)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    failed, attempted = runner.run(examples, out=report.append)
    assert attempted, "there are no examples"
    assert not failed, "".join(report)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_parameters_and_the_result_are_documented(name):
    function = PUBLIC[name]
    parameters = sorted(inspect.signature(function).parameters.keys() - {"self"})
    assert names_in(section(function, "Parameters")) == parameters
    assert section(function, "Returns")


@pytest.mark.parametrize("name", RECORDS)
def test_the_fields_are_documented(name):
    fields = [field.name for field in dataclasses.fields(PUBLIC[name]) if field.name[0] != "_"]
    assert names_in(section(PUBLIC[name], "Attributes")) == sorted(fields)


def test_the_literal_types_have_the_accepted_values():
    assert list(typing.get_args(_types.Method)) == _core.METHODS
    assert list(typing.get_args(_types.Assumption)) == list(ASSUMPTIONS)
