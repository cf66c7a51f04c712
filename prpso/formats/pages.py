"""The HTML templates. Everything that goes into one is escaped."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from prpso.model.text import short_time

_TEMPLATES = Environment(
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["clock"] = short_time
_TEMPLATES.filters["figure"] = lambda value, decimals=1: f"{value:z,.{decimals}f}"


def render(package: str, template: str, **values: Any) -> str:
    return _TEMPLATES.overlay(loader=PackageLoader(package)).get_template(template).render(values)
