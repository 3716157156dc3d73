"""Questions about a term that may be a number or a Pyomo expression."""

from collections.abc import Iterable
from typing import Any, TypeAlias

from pyomo.common.numeric_types import native_numeric_types

Expr: TypeAlias = Any
"""A number, or a Pyomo variable, parameter or expression. Pyomo ships no types for them."""


def is_number(term: Expr) -> bool:
    return type(term) in native_numeric_types or isinstance(term, float)


def is_pyomo_term(given: Any) -> bool:
    """True for a variable, parameter or expression, whatever else `given` might be."""
    return hasattr(given, "is_potentially_variable")


def is_function(given: object) -> bool:
    """True for a function of time. Pyomo's components are callable too."""
    return callable(given) and not is_pyomo_term(given)


def is_data(term: Expr) -> bool:
    """True if no decision can change `term`."""
    return is_number(term) or not term.is_potentially_variable()


def is_zero(term: Expr) -> bool:
    """True only for the number zero, never for a parameter that happens to be zero."""
    return is_number(term) and term == 0


def weighted_sum(weights: Iterable[Expr], terms: Iterable[Expr]) -> Expr:
    return sum(weight * term for weight, term in zip(weights, terms, strict=True))
