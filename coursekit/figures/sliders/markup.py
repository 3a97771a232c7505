"""The text around a picture."""

import html
import re

# Only a lone letter takes a subscript, so that a name like rate_constant stays as it is.
_SUBSCRIPT = re.compile(r"(?<![A-Za-z_])([^\W\d_])_(?:\{([^{}]*)\}|([^\W_]+))")
_SUPERSCRIPT = re.compile(r"\^\{([^{}]*)\}")


def to_html(text: str) -> str:
    """Escape text for a page, and set its subscripts and superscripts.

    >>> to_html("C_B < k_{-1} e^{2}, rate_constant")
    'C<sub>B</sub> &lt; k<sub>-1</sub> e<sup>2</sup>, rate_constant'
    """
    lowered = _SUBSCRIPT.sub(r"\1<sub>\2\3</sub>", html.escape(text))
    return _SUPERSCRIPT.sub(r"<sup>\1</sup>", lowered)


def value_text(value: float | str) -> str:
    """A control's value as it is shown beside the control."""
    return value if isinstance(value, str) else f"{value:g}"
