"""What to tell a reader who repeats a run of an older release."""

import re
from pathlib import Path

import yaml

from irsbook import __version__
from irsbook.companion.chapter.contents import bundled_root
from irsbook.companion.chapter.targets import figure_label, find_targets
from irsbook.companion.publish.overrides import text_of

# Release -> chapter -> the figures that it no longer writes, or writes without some columns.
FORMER_FIGURES = {
    "1.0": {
        "antenna_allocation": "best_split",
        "duplex_modes": "duplex_switching",
        "joint_design": "cancellation_radii joint_rate_vs_irs",
        "majorization": "slack_lemma_1 slack_theorem_2 slack_log_majorization slack_lemma_2"
        " slack_weak_majorization slack_reduction slack_appendix_4 slack_appendix_5",
        "rsi_bound": "slack_khatri_rao slack_theorem_1 bound_vs_max_min leftover_vs_knowledge",
        "system_model": "slack_error_term",
        "water_filling": "interferer_reply alternation_cycle",
    },
    "1.1": {
        "antenna_allocation": "best_split",
        "duplex_modes": "duplex_baselines duplex_map duplex_distortion duplex_switching",
        "joint_design": "certificate_boxes certificate_cuts cancellation_radii joint_rate_vs_irs",
        "real_surface": "fixed_rate_vs_irs fixed_rate_vs_unknown",
        "rsi_bound": "bound_vs_max_min leftover_vs_knowledge blind_surface",
        "stream_cancellation": "rate_vs_irs_by_bound rate_vs_irs_by_bound_large",
        "system_model": "phase_update slack_error_term",
        "water_filling": "interferer_reply alternation_cycle",
        "your_channels": "own_channel_rates",
    },
}


def release_of(path: Path) -> str:
    """The release that made a run's record, such as "1.1", or nothing for any other file."""
    try:
        version = yaml.load(text_of(path), Loader=yaml.BaseLoader)["versions"]["irsbook"]
        return re.findall(r"^\d+\.\d+", version)[0]
    except (OSError, ValueError, LookupError, TypeError, yaml.YAMLError):
        return ""


def note_on(path: Path, chapter: str) -> str:
    """Say which other release made a record, and which of its figures differ; else nothing."""
    release = release_of(path)
    if not release or __version__.startswith(f"{release}."):
        return ""
    lines = [f"release {release} made this record, and this is {__version__}"]
    targets = find_targets(bundled_root())
    for name in FORMER_FIGURES.get(release, {}).get(chapter, "").split():
        target = targets.get(figure_label(name))
        if target is None:
            lines.append(f'{name} is no longer written; "Run the book" says what stands in')
        elif (home := Path(target.file).stem) == chapter:
            lines.append(f'{name} has other columns, which "Run the book" lists')
        else:
            lines.append(f"{name} is now written by the chapter {home}")
    return "\n  ".join(lines)
