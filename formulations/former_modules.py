"""A pickle names each class by its module, so the modules that have moved must still resolve."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

_MOVED = {
    "core.model": "core.definition.model",
    "core.search": "core.definition.search_limits",
    "io.problem": "io.problem_files.problem",
    **{
        f"inventory.{name}": f"inventory.goods.{name}"
        for name in ("backlog", "decay", "flow", "nonlinear_stock", "stock", "two_stores")
    },
    **{
        f"inventory.{name}": f"inventory.money.{name}"
        for name in ("carbon", "credit", "prepayment", "price_breaks")
    },
    "markers": "modeling.marks",
    "studies.evaluate": "studies.item.evaluate",
    "studies.plan": "studies.portfolio.plan",
}


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        package, _, former = self.__name__.partition(".")
        return getattr(import_module(f"{package}.{_MOVED[former]}"), name)


def register_former_modules() -> None:
    for former in _MOVED:
        name = f"{__package__}.{former}"
        sys.modules.setdefault(name, _FormerModule(name))
