"""A slider over frames that are drawn in advance, so it needs no kernel and no network."""

from base64 import b64encode
from collections.abc import Callable, Iterable
from html import escape
from typing import TypeVar

from matplotlib.figure import Figure

from distplan.errors import InputError
from distplan.plots.style import png, styled
from distplan.plots.text import Output, html_text

Value = TypeVar("Value")

_FRAME_DPI = 115
# JupyterLab strips styles and scripts from a notebook that it does not trust yet. What remains is
# a strip of frames that scrolls sideways, and these rules turn that strip into a slider.
_STYLE = (
    "<style>.dp-slider .dp-frame{display:none!important}.dp-slider .dp-hint{display:none}"
    ".dp-slider .dp-frame.dp-shown{display:block!important;width:100%!important}"
    "@media screen{.dp-slider input{display:block!important}}</style>"
)
_ON_INPUT = (
    "this.closest('.dp-slider').querySelectorAll('.dp-frame').forEach((frame, i) => {"
    "frame.classList.toggle('dp-shown', i == this.value);"
    "if (i == this.value) this.setAttribute('aria-valuetext', frame.textContent)})"
)


@styled
def slider(
    draw: Callable[[Value], Figure],
    values: Iterable[Value],
    *,
    label: str | Callable[[Value], str],
    alt: str,
    start: int = 0,
) -> Output:
    """Let the reader step through ``draw(value)`` for each value.

    Args:
        draw: Makes one frame. Fix its axis limits, so that only the data move.
        values: The slider's stops. Each adds about 12 kB to the notebook.
        label: The line under a frame: a template such as ``"Load × {:.1f}"``, or a function.
        alt: What the frames show, for a reader who cannot see them.
        start: The position of the frame that shows first.
    """
    values = list(values)
    if not 0 <= start < len(values):
        raise InputError(f"start is {start}: give the position of one of {len(values)} values.")
    labels, frames = [], []
    for position, value in enumerate(values):
        image = b64encode(png(draw(value), dpi=_FRAME_DPI)).decode()
        labels.append(label(value) if callable(label) else label.format(value))
        frames.append(
            f'<div class="dp-frame{" dp-shown" * (position == start)}" '
            'style="display:inline-block;width:92%;white-space:normal">'
            f'<img alt="{escape(alt)}" style="width:100%" src="data:image/png;base64,{image}">'
            f'<div style="text-align:center"><b>{html_text(labels[-1])}</b></div></div>'
        )
    control = (
        f'<input type="range" min="0" max="{len(values) - 1}" value="{start}" autocomplete="off" '
        f'aria-label="Choose a frame" style="display:none;width:100%" '
        f'oninput="{escape(_ON_INPUT, False)}">'
    )
    html = [
        f'{_STYLE}<div class="dp-slider" style="max-width:760px">',
        '<div class="dp-frames" style="overflow-x:auto;white-space:nowrap">',
        *frames,
        '</div><small class="dp-hint">Scroll sideways for the other frames.</small>',
        f"{control}</div>",
    ]
    return Output(f"<Slider: {labels[0]} to {labels[-1]}>", "\n".join(html))
