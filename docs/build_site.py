"""Build the manual as a site that needs no network.

    python docs/build_site.py FOLDER

The pages are the README and `docs/`. The lessons, the models' formulas and the API reference are
generated from the code.
"""

import inspect
import logging
import re
import shutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import jupytext
from sphinx.cmd.build import build_main

import formulations
from formulations.models import NAMES

ROOT = Path(__file__).parents[1]
MODULES = ("formulations", "formulations.plots", "formulations.inventory", "formulations.modeling")
RETURNED = (
    "formulations.report.evidence.Evidence",
    "formulations.report.latex.formulas.Formulas",
    "formulations.studies.firms.led_result.LedResult",
    "formulations.studies.item.evaluate.Evaluation",
    "formulations.studies.joint.plan.JointPlan",
    "formulations.studies.portfolio.plan.Portfolio",
)
PAGES = {
    "For buyers": ["sales", "one-item", "models/general", "tables", "portfolio", "joint"],
    "For students and referees": ["explore", "checking", "errata"],
    "Published models": [f"models/{name}" for name in NAMES[1:]],
    "For modellers": ["toolkit", "firms", "gallery", "embedding", "casewise", "stack"],
    "How it works": ["method", "proof", "performance", "install"],
}
SETTINGS = {
    "project": "inventory-formulations",
    "extensions": [
        "myst_nb",
        "sphinx.ext.autodoc",
        "sphinx.ext.napoleon",
        "sphinx.ext.mathjax",
        "sphinx-mathjax-offline",
    ],
    "html_theme": "furo",
    "html_title": "inventory-formulations",
    "html_show_copyright": False,
    "myst_enable_extensions": ["dollarmath"],
    "myst_heading_anchors": 3,
    "nb_execution_mode": "force",
    "nb_execution_raise_on_error": True,
    "nb_execution_timeout": 300,
    "nb_render_markdown_format": "myst",
    "default_role": "code",
    "autodoc_typehints": "none",
    "autodoc_member_order": "bysource",
    "napoleon_use_ivar": True,
    # The formulas in a lesson's output bring their own heading.
    "suppress_warnings": ["myst.header"],
}


def stage_lessons(source: Path) -> list[str]:
    """An example that is written in cells is a lesson."""
    lessons = []
    for script in sorted((source / "examples").glob("*.py")):
        if script.read_text(encoding="utf-8").startswith("# %%"):
            notebook = jupytext.read(script, fmt="py:percent")
            notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}
            jupytext.write(notebook, script.with_suffix(".ipynb"))
            script.unlink()
            lessons.append(f"examples/{script.stem}")
    for page in source.rglob("*.md"):
        text = re.sub(
            rf"({'|'.join(lessons)})\.py\)", r"\1.ipynb)", page.read_text(encoding="utf-8")
        )
        page.write_text(text, encoding="utf-8")
    return lessons


def stage_formulas(folder: Path) -> list[str]:
    folder.mkdir()
    for name in NAMES:
        text = formulations.typeset(name)._repr_markdown_().replace("# ", "# Formulas of ", 1)
        (folder / f"{name}.md").write_text(text, encoding="utf-8")
    return [f"{folder.name}/{name}" for name in NAMES]


def stage_reference(folder: Path) -> list[str]:
    def entry(name: str, is_class: bool) -> str:
        return (
            f".. autoclass:: {name}\n   :members:\n" if is_class else f".. autofunction:: {name}\n"
        )

    pages = {
        module.__name__: [
            entry(f"{module.__name__}.{name}", inspect.isclass(getattr(module, name)))
            for name in module.__all__
        ]
        for module in map(import_module, MODULES)
    }
    pages["What functions return"] = [entry(name, True) for name in RETURNED]
    folder.mkdir()
    for title, entries in pages.items():
        text = "\n".join([title, "=" * len(title), "", *entries])
        (folder / f"{title.replace(' ', '-')}.rst").write_text(text, encoding="utf-8")
    return [f"{folder.name}/{title.replace(' ', '-')}" for title in pages]


def stage(source: Path) -> None:
    for folder in ("docs", "examples"):
        shutil.copytree(ROOT / folder, source / folder)
    shutil.copy(ROOT / "LICENSE", source)
    index = Path(shutil.copy(ROOT / "README.md", source / "index.md"))
    contents = {caption: [f"docs/{page}" for page in pages] for caption, pages in PAGES.items()}
    contents["Lessons"] = stage_lessons(source)
    contents["Formulas of the examples"] = stage_formulas(source / "formulas")
    contents["API reference"] = stage_reference(source / "reference")
    with index.open("a", encoding="utf-8") as page:
        for caption, pages in contents.items():
            page.write(
                "\n".join(
                    ["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""]
                )
            )
    settings = "".join(f"{name} = {setting!r}\n" for name, setting in SETTINGS.items())
    (source / "conf.py").write_text(settings, encoding="utf-8")


def main(site: str) -> int:
    logging.getLogger(
        "traitlets"
    ).disabled = True  # Pyomo's handler would print each notebook's log.
    with tempfile.TemporaryDirectory() as scratch:
        stage(source := Path(scratch) / "source")
        arguments = ["--quiet", "--fail-on-warning", "--doctree-dir", f"{scratch}/trees"]
        return build_main([*arguments, str(source), site])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
