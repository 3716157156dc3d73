"""Give a user's IPOPT options the types that IPOPT has registered for them."""

import io
from collections.abc import Mapping
from contextlib import suppress
from types import SimpleNamespace
from typing import TypeAlias

import cyipopt
import numpy as np
from pyomo.common.tee import capture_output

from formulations.errors import InputError

Setting: TypeAlias = str | int | float


def registered(options: Mapping[str, object]) -> dict[str, Setting]:
    """IPOPT does not tell an option's type, so each reading is tried on an empty problem."""
    if not options:
        return {}
    callbacks = SimpleNamespace(objective=float, gradient=float)
    problem, typed = cyipopt.Problem(n=1, m=0, problem_obj=callbacks), {}
    # IPOPT prints each refusal.
    with capture_output(io.StringIO(), capture_fd=True):
        for name, given in options.items():
            for setting in _readings(given):
                with suppress(TypeError, OverflowError):
                    problem.add_option(name, setting)
                    typed[name] = setting
                    break
            else:
                raise InputError(f"IPOPT does not accept the option {name} = {given!r}")
    problem.close()
    return typed


def _readings(given: object) -> list[Setting]:
    if isinstance(given, bool | np.bool_):
        return ["yes" if given else "no"]
    try:
        number = float(str(given))
    except ValueError:
        return [str(given)]
    return [number, *([int(number)] if number.is_integer() else []), str(given)]
