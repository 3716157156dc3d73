"""Sort a user's options into the solver's own and IPOPT's."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from formulations.errors import InputError
from formulations.solver.proof.prove import Budget
from formulations.solver.stacking.ipopt.options import Setting, registered

_DEFAULTS = {"time_limit": math.inf, "max_stack": 64, "search": True, "gap": 1e-8, "prove": False}
OWN_OPTIONS = _DEFAULTS.keys()
_WORDS = {"true": True, "yes": True, "false": False, "no": False}


@dataclass(frozen=True)
class Options:
    time_limit: float
    max_stack: float
    search: bool
    gap: float
    budget: Budget | None
    ipopt: dict[str, Setting]

    @classmethod
    def read(cls, given: Mapping[str, object]) -> "Options":
        given = {name: setting for name, setting in given.items() if setting is not None}
        own = {name: _number(name, given.get(name, default)) for name, default in _DEFAULTS.items()}
        ipopt = registered({name: x for name, x in given.items() if name not in own})
        budget = Budget.asked(own["prove"])
        return cls(
            own["time_limit"], own["max_stack"], bool(own["search"]), own["gap"], budget, ipopt
        )


def _number(name: str, setting: object) -> float:
    text = str(setting).strip().lower()
    try:
        number = _WORDS[text] if text in _WORDS else int(text) if text.isdigit() else float(text)
    except ValueError:
        number = math.nan
    if not number >= 0:
        raise InputError(f"the option {name} must be a number, and at least 0, not {setting!r}")
    return number
