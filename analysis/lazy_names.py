"""Lets a package offer its public names without importing them at start-up."""

from importlib import import_module
from typing import Any


def load_on_first_use(package: dict[str, Any], *modules: str) -> None:
    """Find each name of the package's `__all__`, when it is first used, in the first of `modules` that has it.

    `package` is the `globals()` of its `__init__.py`. List the modules that are slow to import last.
    """
    former_name = package.get("__getattr__")

    def find(name: str) -> Any:
        if name in package["__all__"]:
            for module in modules:
                if name in (names := vars(import_module(f"{package['__name__']}.{module}"))):
                    return names[name]
        if former_name:
            return former_name(name)
        raise AttributeError(f"module {package['__name__']!r} has no attribute {name!r}")

    package["__getattr__"] = find
    package["__dir__"] = lambda: sorted({*package, *package["__all__"]})
