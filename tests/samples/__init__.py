"""Samples that several tests share, a module for each part of the library.

A module's ``values()`` gives small instances of its part's value classes, for the contract test.
Its ``write_files(folder)`` writes the files that the examples in the docs open.
"""

import importlib
import pkgutil


def _each(name):
    for info in pkgutil.iter_modules(__path__):
        module = importlib.import_module(f"{__name__}.{info.name}")
        if hasattr(module, name):
            yield getattr(module, name)


def all_values():
    return [value for values in _each("values") for value in values()]


def write_all_files(folder):
    for write_files in _each("write_files"):
        write_files(folder)
