"""Showing a figure with its caption, and saving it with its numbers."""

import base64
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from irsbook._runtime import checks
from irsbook.companion.chapter.parameters import require_known
from irsbook.companion.chapter.references import for_jupyter
from irsbook.companion.chapter.targets import Targets, figure_label, nearest_targets
from irsbook.companion.plots.printing import csv_text, for_print, render

FOLDER_VARIABLE = "IRSBOOK_FIGURES"
PDF_VARIABLE = "IRSBOOK_PDF"

_shown: dict[str, Figure] = {}


def figure(
    figure: Figure,
    name: str,
    frame: pd.DataFrame | None,
    *,
    caption: str,
    alt: str,
    luck: Mapping[str, float] | None = None,
) -> None:
    """Show a figure; under ``irsbook build`` or ``run``, also write NAME.svg and NAME.csv.

    Under ``irsbook run`` it writes NAME.pdf too.

    Parameters
    ----------
    figure
        It is closed afterwards; :func:`drawn` returns it.
    name
        Lower-case words joined by underscores. ``rate_vs_irs`` is linked as ``#fig-rate-vs-irs``.
    frame
        The plotted numbers, or None for a diagram.
    caption
        Markdown, shown below the figure.
    alt
        Plain text for a reader who cannot see the figure.
    luck
        For the result of a search: how far each of these columns of ``frame`` can move on another
        processor. While none moves further, a build leaves the stored files in ``figures/`` as
        they are, and only the site shows the new ones. Draw such a figure from rounded numbers.
    """
    if not re.fullmatch(r"[a-z0-9]+(_[a-z0-9]+)*", name):
        raise ValueError(f"a figure's name is lower-case words and underscores, not {name!r}")
    for column in luck or {}:
        require_known(column, [] if frame is None else list(frame), "a column of the figure")
    if folder := os.environ.get(FOLDER_VARIABLE):
        for kind in ("svg", "pdf") if os.environ.get(PDF_VARIABLE) else ("svg",):
            Path(folder, f"{name}.{kind}").write_bytes(render(figure, kind))
        if frame is not None:
            Path(folder, f"{name}.csv").write_bytes(csv_text(frame).encode())
    # PNG, because nbval would compare an SVG byte by byte across Matplotlib versions.
    image = base64.b64encode(_png(figure)).decode()
    plt.close(figure)
    _shown[name] = figure
    caption, alt = " ".join(caption.split()), " ".join(alt.split())
    about: dict[str, Any] = {"role": "figure", "name": name, "caption": caption, "alt": alt}
    if luck:
        about["luck"] = dict(luck)
    shown = {"image/png": image, "text/plain": f"<Figure {name}>"}
    display(shown, raw=True, metadata={"irsbook": about, "image/png": {"alt": alt}})
    below = caption_of(about, nearest_targets())
    display(below, raw=True, metadata={"irsbook": {"role": "caption"}})


def caption_of(about: Mapping[str, str], targets: Targets) -> dict[str, str]:
    """The output that Jupyter shows below a figure: its number and its caption."""
    label = figure_label(about["name"])
    title = f"Figure {targets[label].number}" if label in targets else "Figure"
    caption = for_jupyter(about["caption"], targets)
    return {"text/markdown": f"**{title}.** {caption}"}


def drawn(name: str, width: float | None = None) -> Figure:
    """A figure that this notebook has shown, as a Matplotlib object to change or to save.

    Parameters
    ----------
    name
        The name of its file in ``figures/``, without the suffix.
    width
        In inches. If given, the result is a copy of that width with 8-point type, for a paper:
        3.5 fits one IEEE column, and 7.16 both.
    """
    if not _shown:
        raise ValueError("no figure has been shown yet; run the chapter's cells first")
    require_known(name, _shown, "a figure that has been shown")
    # Jupyter learns to show a Figure only once pyplot has made one.
    if (shell := get_ipython()) and shell.display_formatter:
        shell.display_formatter.formatters["image/png"].for_type(Figure, _png)
    if width is None:
        return _shown[name]
    return for_print(_shown[name], checks.real("width", width, positive=True))


def _png(figure: Figure) -> bytes:
    return render(figure, "png")
