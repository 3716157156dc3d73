"""The look that all pictures share, and saving them."""

import io
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from formulations.core.result import Result
from formulations.errors import InputError
from formulations.io.files import check_writable, replacing
from formulations.parameters.units import DAYS_PER_YEAR

INK, FAINT = "#222222", "#999999"
# Okabe and Ito's colours, which stay apart under colour blindness, then some of Paul Tol's.
COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#332288",
    "#999933",
    "#882255",
    "#44AA99",
)
THOUSANDS = FuncFormatter(lambda x, _: f"{x + 0.0:,.10g}")


class Picture(Figure):
    """Shows in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def canvas(title: str, x_label: str, y_label: str, height: float = 4.8) -> tuple[Picture, Axes]:
    picture = Picture(figsize=(8.5, height), layout="constrained")
    axes = picture.add_subplot(xlabel=plain(x_label), ylabel=plain(y_label))
    axes.set_title(plain(title), loc="left", fontweight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    axes.xaxis.set_major_formatter(THOUSANDS)
    axes.yaxis.set_major_formatter(THOUSANDS)
    return picture, axes


def plain(text: str) -> str:
    """Keep matplotlib from reading a user's dollar signs as mathematics."""
    return text.replace("$", r"\$")


def add_legend(picture: Figure, handles: Sequence[Any]) -> None:
    """Below the axes, with the picture made taller to hold it."""
    labels = [textwrap.fill(plain(str(handle.get_label())), 110) for handle in handles]
    longest = max(map(len, labels))
    columns = 1 if longest > 52 else 2 if longest > 32 else 3
    lines = -(-sum(label.count("\n") + 1 for label in labels) // columns)
    picture.set_figheight(picture.get_figheight() + 0.21 * lines)
    picture.legend(
        handles, labels, loc="outside lower left", ncols=columns, frameon=False, fontsize=9
    )


def star(axes: Axes, x: float, y: float, label: str) -> list[Artist]:
    return list(
        axes.plot(
            x, y, "*", color=INK, markersize=14, markeredgecolor="white", zorder=5, label=label
        )
    )


def time_unit(years: float) -> tuple[float, str]:
    return (DAYS_PER_YEAR, "days") if years < 3 else (1, "years")


def objective_label(result: Result) -> str:
    return f"{result.objective} (money {result.item.model.cost_unit})"


def cycle_of(result: Result) -> float:
    if result.cycle is None:
        raise InputError(f"there is no policy to draw: the result is {result.status.value}")
    return result.cycle


def render(picture: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "formulations"}):
        picture.savefig(
            buffer, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None
        )
    return buffer.getvalue()


def check_picture_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg"):
        raise InputError("a picture can be written as .png or .svg", str(path))
    check_writable(path)


def save(picture: Figure, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(render(picture, path.suffix.lower()[1:]))
