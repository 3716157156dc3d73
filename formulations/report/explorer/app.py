"""The explorer's web application. It keeps no state: each request brings all the values."""

import re
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from flask import Flask, Response, abort, request

from formulations.core.result import Result
from formulations.core.solving.objective_grid import family_of, winning_index
from formulations.errors import InputError
from formulations.io.problem_files.problem import Problem, problem_text
from formulations.report.explorer.fields import form_fields, slider_of
from formulations.report.page import explored, templates
from formulations.solver.interrupts import LOCK
from formulations.studies.item.solve import solve_item

_POLICY = (
    "default-src 'self'; img-src data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"
)
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")


def explorer(problem: Problem) -> Flask:
    first = problem.item()
    fields, schema = form_fields(first), first.model.schema
    functions = {name: x for name, x in first.values.items() if callable(x)}
    app = Flask(__name__)
    # Another site's name that is pointed at this machine must not reach the page.
    app.config.update(TRUSTED_HOSTS=["127.0.0.1", "localhost"], MAX_CONTENT_LENGTH=2**20)

    def written(texts: Mapping[str, str]) -> dict[str, Any]:
        filled = {
            field.name: text for field in fields if (text := texts.get(field.name, "").strip())
        }
        return {
            name: _plain(text) if schema.parameters[name].is_numeric else text
            for name, text in filled.items()
        }

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = _POLICY
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    @app.get("/")
    def page() -> str:
        title = problem.title or problem.model
        return templates().get_template("explorer.html").render(title=title, fields=fields)

    @app.post("/solve")
    def solve() -> dict[str, Any]:
        texts = request.get_json()
        if not (isinstance(texts, dict) and all(isinstance(x, str) for x in texts.values())):
            abort(400)
        try:
            # Neither IPOPT nor matplotlib can work for two threads at once.
            with LOCK:
                result = solve_item(first.model.item(functions | written(texts)))
                html, region = explored(result), _region(result)
        except InputError as error:
            return {
                "faults": [
                    [_field_named(fault, [f.name for f in fields]), fault] for fault in error.faults
                ]
            }
        sliders = {f.name: slider_of(schema.parameters[f.name], result.item) for f in fields}
        return {
            "case": result.case,
            "region": region,
            "status": result.status.value,
            "html": html,
            "sliders": {name: asdict(slider) for name, slider in sliders.items() if slider},
        }

    @app.get("/problem.toml")
    def download() -> Response:
        text = problem_text(replace(problem, parameters=written(request.args)))
        text += "".join(
            f"# {name} is a function in your Python file, and cannot be saved.\n"
            for name in functions
        )
        name = re.sub(r"[^A-Za-z0-9_-]", "-", problem.model)
        saved = {"Content-Disposition": f'attachment; filename="{name}.toml"'}
        return Response(text, headers=saved, mimetype="application/toml")

    return app


def _region(result: Result) -> str | None:
    """The winning case's name without the item's own dates, which change as sliders move."""
    if not result.has_policy:
        return None
    return family_of(result).formulation.regions[winning_index(result)].name


def _plain(text: str) -> str | float | int:
    """A bare number is saved without quotes."""
    if not _NUMBER.fullmatch(text):
        return text
    return float(text) if "." in text else int(text)


def _field_named(fault: str, names: list[str]) -> str | None:
    return next((word for word in re.findall(r"\w+", fault) if word in names), None)
