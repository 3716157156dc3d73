"""The bundled models, by name.

In: a name. Out: its `Model`. Each module holds one model: its parameters, then its mathematics.
"""

from importlib import import_module

from formulations.core.definition.model import Model
from formulations.errors import InputError
from formulations.parameters.schema import squeeze, suggestion

NAMES = (
    "general",
    "progressive-credit",
    "declining-demand",
    "finite-horizon",
    "partial-backlog",
    "random-payment",
    "random-demand",
)


def bundled_name(text: str) -> str | None:
    return next((name for name in NAMES if squeeze(name) == squeeze(text)), None)


def get_model(model: str | Model) -> Model:
    if isinstance(model, Model):
        return model
    name = bundled_name(model) if isinstance(model, str) else None
    if name is None:
        hint = suggestion(str(model), NAMES) or f"; the models are {', '.join(NAMES)}"
        raise InputError(f"there is no model {model!r}{hint}")
    found: Model = import_module(f"{__name__}.{name.replace('-', '_')}").MODEL
    return found
