"""What the feedback page and the class report share: templates, and users' text made inert."""

import html
import re
from functools import cache, lru_cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import jinja2
from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline
from markupsafe import Markup, escape
from pygments import highlight
from pygments.formatters.html import HtmlFormatter
from pygments.lexers.python import PythonLexer

from coursekit.classroom.folder.course import SIMULATED, Assignment
from coursekit.classroom.folder.saving import save
from coursekit.classroom.folder.wording import plural, points

MAX_SHOWN = 20_000  # characters of one cell, message or comment

_FORMULA = re.compile(r"\$\$([^$]{1,1000})\$\$|\$(?!\s)([^$\n]{1,500})(?<!\s)\$(?!\d)")
_MATHML_TAGS = re.compile(
    "m(ath|i|n|o|row|text|space|frac|sqrt|root|style|sub|sup|subsup|over|under|underover|table|tr|td)"
)
_MATHML_ATTRIBUTES = {
    "accent",
    "display",
    "displaystyle",
    "linethickness",
    "mathvariant",
    "stretchy",
}


def write_page(assignment: Assignment, template: str, path: Path, **values: object) -> Path:
    """Fill in a template. The page is one file, and neither runs nor fetches anything."""
    simulated = (assignment.course.root / SIMULATED).exists()
    layout = _environment().get_template(template)
    page = layout.render(assignment=assignment.name, simulated=simulated, **values)
    save(path, page.encode("utf-8", errors="replace"))
    return path


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.filters.update(
        code=_code,
        prose=lambda text: Markup(_markdown().render(_clip(text))),
        phrase=_phrase,
        clip=_clip,
        heading=_heading,
        diagnosis=_diagnosis,
        label=_label,
        plural=plural,
        title_of=_title_of,
        points=lambda value: points(round(value, 2)),
        percent=lambda share: f"{100 * share:.0f}%",
    )
    return environment


def _title_of(assignment: str) -> str:
    """
    >>> _title_of("05-series-reactions"), _title_of("ps1")
    ('Series reactions', 'ps1')
    """
    numbered = re.fullmatch(r"\d+-([a-z][a-z-]+)", assignment)
    return numbered[1].replace("-", " ").capitalize() if numbered else assignment


def _heading(title: str) -> Markup:
    """A question's title without its marks, which stand beside it anyway.

    >>> str(_heading("Question 2. The intermediate (5 marks)"))
    '2. The intermediate'
    """
    title = re.sub(r" ?[(\[][\d.]+ (marks?|points?|pts?)[)\]]$", "", title)
    return _phrase(re.sub(r"^Question (\d+\.) ", r"\1 ", title))


def _diagnosis(message: str) -> Markup:
    """A test's message, with the call set as code and the mistake's name in bold."""
    text = str(escape(_clip(message.strip("✗ \n").replace("\n  ", "\n"))))
    text = re.sub(r"^\w+\([^()\n]*\)(?= (returned|raised))", r"<code>\g<0></code>", text)
    return Markup(re.sub(r"(?m)^Likely mistake: .*?\.(?= |$)", r"<b>\g<0></b>", text))


def _label(name: str) -> str:
    """The name of a mistake or a case, with a capital unless it begins with a symbol.

    >>> _label("wrong_sign"), _label("C_B0 left out"), _label("k1 and k2 swapped")
    ('Wrong sign', 'C_B0 left out', 'k1 and k2 swapped')
    """
    name = _clip(name if " " in name else name.replace("_", " "))
    return name[0].upper() + name[1:] if re.match(r"(a|[a-z-]{2,})( |$)", name) else name


def _clip(text: str) -> str:
    left_out = len(text) - MAX_SHOWN
    return f"{text[:MAX_SHOWN]}\n… and {left_out:,} more characters" if left_out > 0 else text


def _code(source: str) -> Markup:
    return Markup(highlight(_clip(source), *_highlighter()))


@cache
def _highlighter() -> tuple[Any, Any]:
    return PythonLexer(), HtmlFormatter(nowrap=True)


@lru_cache(maxsize=256)
def _phrase(text: str) -> Markup:
    return Markup(_markdown().renderInline(_clip(text)))


@cache
def _markdown() -> MarkdownIt:
    """Markdown with formulas, and without HTML, links or images."""
    parser = MarkdownIt("commonmark", {"html": False, "breaks": True}).enable("table")
    parser.disable(["link", "image", "autolink", "reference"])
    parser.inline.ruler.before("escape", "formula", _read_formula)
    return parser


def _read_formula(state: StateInline, silent: bool) -> bool:
    found = _FORMULA.match(state.src, state.pos, state.posMax)
    if found and not silent:
        state.push("html_inline", "", 0).content = _formula(found[1] or found[2], bool(found[1]))
    state.pos = found.end() if found else state.pos
    return bool(found)


def _formula(latex: str, block: bool) -> str:
    """MathML, which browsers draw without a script. What cannot be converted is shown as typed."""
    from latex2mathml.converter import convert_to_element

    as_typed = f"<code>{escape(latex)}</code>"
    # Macros can expand without end.
    if re.search(r"\\(def|\w*command|\w*environment|Declare)", latex):
        return as_typed
    try:
        return _mathml(convert_to_element(latex, display="block" if block else "inline"))
    except Exception:  # the converter's errors share no base class
        return as_typed


def _mathml(element: Element) -> str:
    tag = element.tag if _MATHML_TAGS.fullmatch(element.tag) else "mrow"
    attributes = "".join(
        f' {name}="{escape(value)}"'
        for name, value in element.items()
        if name in _MATHML_ATTRIBUTES
    )
    text = escape(html.unescape(element.text or ""))
    return f"<{tag}{attributes}>{text}{''.join(map(_mathml, element))}</{tag}>"
