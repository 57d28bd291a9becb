"""The template engine. Whatever a template prints is escaped; styles and scripts are inlined."""

import gc
import json
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
from jinja2.bccache import Bucket
from markupsafe import Markup

from pipeline.document import Figure, Table
from reports import batch, text


def render(template: str, **values: Any) -> str:
    page = _environment().get_template(template).render(values)
    gc.collect(0)  # Jinja's macros make a cycle, which would hold on to a whole analysis
    return page


class _TemplateCache(jinja2.FileSystemBytecodeCache):
    """Compiled templates in Jinja's temporary folder. Compiling takes longer than rendering."""

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    with suppress(OSError, RuntimeError):  # no private temporary folder: compile every time
        environment.bytecode_cache = _TemplateCache(pattern=f"holter-{jinja2.__version__}-%s")
    environment.globals.update(inline=_inline)
    environment.filters.update(
        figure=text.figure,
        share=text.share,
        plural=text.plural,
        span=text.span,
        began=text.began,
        json=_json,
        signed=text.signed,
        css_text=text.css_text,
        grid=batch.table_grid,
        image=batch.image,
    )
    environment.tests.update(
        table=lambda part: isinstance(part, Table),
        drawing=lambda part: isinstance(part, Figure),
        urgent=batch.is_urgent,
    )
    return environment


def _json(value: Any) -> Markup:
    """Write JSON for a script element, which only "<" could end. Jinja's filter is slower."""
    return Markup(json.dumps(value, separators=(",", ":")).replace("<", "\\u003c"))


def _inline(*paths: str) -> Markup:
    return Markup("\n".join((files("reports") / path).read_text("utf-8") for path in paths))
