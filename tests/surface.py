"""Lists the stable surface, one promise a line. `python tests/surface.py` prints it."""

import inspect
from enum import Enum
from importlib import import_module

from formulations.cli import command

MODULES = ("formulations", "formulations.plots", "formulations.modeling", "formulations.inventory")


def public_names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def _arguments(name, function):
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind in (argument.VAR_KEYWORD, argument.KEYWORD_ONLY):
            place = argument.kind.description
        else:
            place = f"position {position}"
        shown = getattr(argument.default, "__name__", repr(argument.default))
        default = "" if argument.default is argument.empty else f" = {shown}"
        if not argument.name.startswith("_") and argument.name != "self":
            yield f"{name}({argument.name}{default}): {place}"


def _members(name, thing):
    if inspect.isclass(thing) and issubclass(thing, Enum):
        yield from (f"{name}.{member.name} = {member.value!r}" for member in thing)
        return
    yield from _arguments(name, thing)
    for owner in thing.__mro__ if inspect.isclass(thing) else ():
        fields = getattr(owner, "__dataclass_fields__", {})
        for member in vars(owner) if owner.__module__.startswith("formulations") else ():
            if not member.startswith("_") and member not in fields:
                yield f"{name}.{member}"
                method = getattr(thing, member)
                if inspect.isfunction(method) or inspect.ismethod(method):
                    yield from _arguments(f"{name}.{member}", method)


def surface():
    lines = set()
    for name, thing in public_names():
        lines |= {name, *_members(name, thing)}
    for name, subcommand in command.commands.items():
        for option in subcommand.params:
            choices = [f" {choice}" for choice in getattr(option.type, "choices", ())]
            for flag in (*option.opts, *option.secondary_opts):
                lines |= {f"$ formulations {name} {flag}{choice}" for choice in ("", *choices)}
    return sorted(lines)


if __name__ == "__main__":
    print("\n".join(surface()))
