"""What all pictures share: the figure, its style and its file. Nothing here touches pyplot or a display."""

from __future__ import annotations

import io
import math
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from _echelonic.derive.errors import InputError
from _echelonic.numeric.writing import replacing
from echelonic.decoding import notes
from echelonic.files import checked_path

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, GREEN, RED, SKY, BLACK = "#0072B2", "#009E73", "#D55E00", "#56B4E9", "#222222"
COLOURS = (BLUE, "#E69F00", GREEN, RED, "#CC79A7", SKY, BLACK, "#B8A900")
MOST_STAGES_SHOWN = len(COLOURS)
MOST_MARKED_POINTS = 40
# Without a date, the same picture is the same file.
_METADATA: dict[str, dict[str, Any]] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.08,
    "grid.color": "#EBEBEB",
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "svg.hashsalt": "echelonic",
    "text.usetex": False,
}
_LONGEST_NAME = 24


class Picture(Figure):
    def _repr_png_(self) -> bytes:
        """Jupyter shows a plain Figure only once pyplot has been used."""
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


@contextmanager
def picture(out: str | os.PathLike[str] | None) -> Iterator[Figure]:
    """An empty figure, which is saved once it is drawn. A bad `out` is refused before any work."""
    suffix = "" if out is None else Path(checked_path("out", out)).suffix.lower()
    if out is not None and suffix not in _METADATA:
        raise InputError("out", f"a picture's name must end in one of {', '.join(_METADATA)}, unlike {out}")
    with rc_context(_STYLE), ExitStack() as stack:
        draft = None if out is None else stack.enter_context(replacing(out))
        figure = Picture(layout="constrained", dpi=110)
        yield figure
        if draft is not None:
            with warnings.catch_warnings(record=True) as raised:
                warnings.simplefilter("always")
                figure.savefig(draft, format=suffix[1:], metadata=_METADATA[suffix])
            if any("missing from" in str(warning.message) for warning in raised):
                notes.warning(
                    "note: the font lacks some letters of the names; set font.family in matplotlibrc"
                )


def finish(figure: Figure, title: str, remarks: Sequence[str] = ()) -> None:
    """Add the title, with any remarks under it, and one legend for all panels."""
    figure.suptitle("\n".join([title, *dict.fromkeys(remarks)]), fontsize=10.5)
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    rows = math.ceil(sum(len(label) + 8 for label in entries) / (14 * figure.get_figwidth()))
    columns = math.ceil(len(entries) / rows)
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def chosen_stages(count: int, wanted: Iterable[int] | None, most: int = MOST_STAGES_SHOWN) -> list[int]:
    """The stages asked for, or else up to `most` that are spread over the chain."""
    if wanted is None:
        return sorted({round(stage) for stage in np.linspace(1, count, min(count, most)).tolist()})
    stages = sorted(set(wanted))
    if stages[-1] > count:
        raise InputError("stages", f"there is no stage {stages[-1]}; the last is {count}")
    if len(stages) > MOST_STAGES_SHOWN:
        raise InputError("stages", f"a picture has room for {MOST_STAGES_SHOWN}, not {len(stages)}")
    return stages


def left_out(shown: int, count: int) -> list[str]:
    return [f"{shown} of {count:,} stages shown"] if shown < count else []


def finite(values: Iterable[Any]) -> np.ndarray:
    """Floats with NaN, which leaves a gap, for what is infinite or does not apply."""
    numbers = np.array([math.nan if value is None else float(value) for value in values])
    return np.where(np.isfinite(numbers), numbers, math.nan)


def infinite_levels(levels: Iterable[Any]) -> list[str]:
    meanings = {-math.inf: "−∞ (never order)", math.inf: "∞ (pass everything on)"}
    given = set(levels)
    found = [meaning for level, meaning in meanings.items() if level in given]
    return [f"levels of {' and '.join(found)} are left out"] if found else []


def whole_ticks(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def literal(name: str) -> str:
    """A user's name, short and in a form that Matplotlib takes for neither mathematics nor a hidden label."""
    text = name if name.isprintable() else repr(name)[1:-1]
    text = text if len(text) <= _LONGEST_NAME else f"{text[: _LONGEST_NAME - 1]}…"
    return (" " * text.startswith("_") + text).replace("$", r"\$")
