"""Whether the links of one reading have the same realizations, and the same band."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import pairwise

from irsbook.files.axes import Layout
from irsbook.files.frequencies import span_text
from irsbook.files.variables import shape_text

LEAK = "self_interference"
_SAME_FREQUENCY = 1e-6


def check_frequencies(layouts: Iterable[Layout]) -> None:
    """Refuse sweeps over different frequencies."""
    sweeps = [one for one in layouts if one.variable.frequencies and len(one.frequencies) > 1]
    for first, other in pairwise(sweeps):
        if difference := _difference(first, other):
            raise ValueError(f"the sweeps do not match: {difference}")


def _difference(first: Layout, other: Layout) -> str:
    for ours, theirs in zip(first.frequencies, other.frequencies, strict=False):
        if not math.isclose(ours, theirs, rel_tol=_SAME_FREQUENCY):
            return f"{first.variable} has {ours:.9g} Hz where {other.variable} has {theirs:.9g} Hz"
    return ""


def frequency_notes(layouts: Collection[Layout]) -> Iterator[str]:
    """A note on each link that was joined to the longest sweep, though it is from another band."""
    longest = max(layouts, key=lambda layout: len(layout.frequencies))
    band = longest.frequencies
    for layout in layouts:
        own = layout.frequencies
        outside = own and not min(band) <= own[0] <= max(band)
        if (outside or len(own) > 1) and _difference(layout, longest):
            yield (
                f"{layout.variable} is at {span_text(own)} and {longest.variable} at"
                f" {span_text(band)}, but they were joined as if at the same frequencies"
            )


def common_band(layouts: Mapping[str, Layout]) -> int:
    """The number of subcarriers. A link that has just one is the same on all."""
    banded = [layout for layout in layouts.values() if layout.wideband and layout.subcarriers > 1]
    if len({layout.subcarriers for layout in banded}) > 1:
        listed = "; ".join(
            f"{layout.variable} has {layout.subcarriers} subcarriers, read as {layout}"
            for layout in banded
        )
        raise ValueError(f"the bands do not match: {listed}. Set --axes if this reading is wrong")
    return banded[0].subcarriers if banded else 1


def check_batches(layouts: Mapping[str, Layout]) -> None:
    """Refuse links that differ in their realizations. A link without any serves them all."""
    batched = {link: layout for link, layout in layouts.items() if layout.batch}
    # A table lists its realizations in one run, whatever axes they had before.
    shapes = {layout.batch for layout in batched.values() if not layout.variable.axes}
    if len(shapes) <= 1 and len({math.prod(layout.batch) for layout in batched.values()}) <= 1:
        return
    listed = "; ".join(
        f"{layout.variable} has {shape_text(layout.batch)} realizations, read as {layout}"
        for layout in batched.values()
    )
    remedies = ["Set --axes if this reading is wrong"]
    if LEAK in batched:
        remedies.append(f"--leak-coverage if {LEAK} holds repeats")
    bands = {layout.subcarriers for layout in batched.values() if not layout.wideband}
    if len(bands) == 1:
        remedies.append(f"add --wideband if the axis of length {min(bands)} is the band")
    raise ValueError(f"the batches do not match: {listed}. {', or '.join(remedies)}")


def check_squeezed(layouts: Mapping[str, Layout], stated: Collection[str]) -> None:
    """Refuse what looks like one matrix but may be a squeezed batch of single-antenna links."""
    counts = {count for layout in layouts.values() for count in layout.arranged_shape[:-2]} - {1}
    for link, layout in layouts.items():
        settled = link in stated or layout.variable.axes or {"rx", "tx", "part"} <= {*layout.axes}
        single = math.prod(layout.lengths) == 1 and not layout.cut and link != "irs_coupling"
        if single and not settled and (alike := counts & {*layout.shape}):
            raise ValueError(
                f"{layout.variable} of shape {shape_text(layout.shape)} may be one matrix for all"
                f" {max(alike)} realizations, or a vector for each; name this link's axes, as in"
                f" --axes {link}=rx,tx for one matrix or --axes {link}=batch,tx for a row each"
            )
