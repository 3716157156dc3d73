"""A result as the cells of one row of a table."""

from typing import Any

from formulations.core.result import Result
from formulations.errors import InputError

INVALID = "invalid"
LEADING = ("status", "case", "cycle", "order_quantity", "cost")
WARNINGS = "_warnings"
"""Keeps a row's warnings apart, until those of whole columns are taken out. It is no column."""

Fields = dict[str, Any]


def fields_of(result: Result) -> Fields:
    fields = {name: getattr(result, name) for name in LEADING} | result.outputs
    return fields | {"status": result.status.value, "message": " ".join(result.warnings)}


def fields_with_proof(result: Result) -> Fields:
    fields = fields_of(result) | {WARNINGS: result.warnings}
    return fields | {k: x for k, x in result.certificate.to_dict().items() if k not in fields}


def invalid(error: InputError) -> Fields:
    return {"status": INVALID, "message": "; ".join(error.faults)}


def is_solved(fields: Fields) -> bool:
    return fields["status"] in ("optimal", "at_limit", "feasible")
