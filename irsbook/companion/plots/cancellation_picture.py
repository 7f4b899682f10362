"""The cube, the sphere and their images in the plane of the residual channel."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from irsbook.companion.plots import style
from irsbook.companion.studies.cancellation_picture import CORNERS

_BOX, _BALL = style.COLOURS["box"], style.COLOURS["ball"]


def cube_and_sphere(images: pd.DataFrame) -> Figure:
    """The two sets of settings on the left, and what each can reflect on the right."""
    figure, (space, plane) = style.panels(2, height=3.9)
    turn, tilt = np.radians([28, 20])
    view = np.array(
        [
            [np.cos(turn), -np.sin(turn), 0],
            [np.sin(turn) * np.sin(tilt), np.cos(turn) * np.sin(tilt), np.cos(tilt)],
        ]
    )
    for first, second in itertools.combinations(CORNERS, 2):
        if (first != second).sum() == 1:
            hidden = any((corner == (1, 1, -1)).all() for corner in (first, second))
            edge = view @ np.column_stack([first, second])
            space.plot(*edge, ":" if hidden else "-", color=_BOX, linewidth=1.4)
    space.add_patch(Circle((0, 0), 1, facecolor=(_BALL, 0.2), edgecolor=_BALL, linewidth=1.8))
    angles = np.linspace(0, 2 * np.pi, 121)
    space.plot(np.cos(angles), np.sin(angles) * np.sin(tilt), color=_BALL, linewidth=0.7)
    for index, (axis, length) in enumerate(zip(view.T, (1.75, -3.4, 1.65), strict=True), start=1):
        arrow = {"arrowstyle": "<-", "color": style.GREY, "shrinkB": 0}
        name = rf"$\theta_{index}$"
        space.annotate(name, (0, 0), length * axis, ha="center", va="center", arrowprops=arrow)
    space.set(xlim=(-1.8, 1.9), ylim=(-1.7, 1.8), aspect="equal", title=r"Settings $\theta$")
    space.set_axis_off()
    _images(plane, images)
    plane.set_title(r"Reflections $A\theta$")
    return style.finish(figure, columns=2)


def cancellation_geometry(shapes: pd.DataFrame) -> Figure:
    """The worst residual G and the nearest points E and F that the IRS can reach."""
    figure, (axes,) = style.panels(height=5.2)
    _images(axes, shapes)
    outline = {name: rows[["x", "y"]].to_numpy() for name, rows in shapes.groupby("shape")}
    leak, outer = style.COLOURS["interference"], r"Residual channels of norm $\sqrt{T_r}$"
    axes.plot(*outline["residuals"].T, "--", color=leak, label=outer)
    inner = r"Circle of radius $\sigma_{\min}$"
    axes.plot(*outline["cancelled"].T, ":", color=style.BLACK, linewidth=1.2, label=inner)
    worst = outline["G"][0]
    aside = 12 * np.array([worst[1], -worst[0]]) / np.linalg.norm(worst)
    aside *= np.copysign(1, aside @ outline["F"][0])
    for name, side in (("O", -1), ("E", -1), ("F", 1), ("G", -1)):
        point = outline[name][0]
        axes.plot(*np.column_stack([point, worst]), "o-", color=style.BLACK, lw=1, markersize=5)
        offset = side * aside + (name in "EFG") * 7 * worst / np.linalg.norm(worst)
        axes.annotate(name, point, offset, textcoords="offset points", ha="center", va="center")
    axes.margins(0.07)
    return style.finish(figure, columns=2)


def _images(axes: Axes, shapes: pd.DataFrame) -> None:
    for shape, colour, label in (
        ("hexagon", _BOX, r"All settings, $|\theta_m| \leq 1$"),
        ("ellipse", _BALL, r"Ball, $\|\theta\|_2 \leq 1$"),
    ):
        rows = shapes[shapes["shape"] == shape]
        axes.fill(rows["x"], rows["y"], "white")
        axes.fill(rows["x"], rows["y"], fc=(colour, 0.2), ec=colour, linewidth=1.8, label=label)
    axes.set(aspect="equal", xlabel="Amplitude at antenna 1", ylabel="Amplitude at antenna 2")
