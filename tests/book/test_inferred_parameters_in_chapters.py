"""With other than the inferred parameters, a chapter shows no published point or verdict."""

import pytest
from test_every_chapter_parameters import (  # noqa: F401
    CHAPTERS,
    empty_folder,
    no_search_twice,
    outputs,
)


@pytest.mark.parametrize(
    ("name", "sign"),
    [
        ("irs_impact", "Hollow markers"),
        ("antenna_allocation", "Hollow markers"),
        ("duplex_modes", "Hollow markers"),
        ("reproduction", "| Verdict |"),
    ],
)
def test_another_seed_keeps_the_comparison_and_another_power_drops_it(name, sign):
    assert sign in "".join(outputs(CHAPTERS[name], {"seed": 7}))
    text = "".join(outputs(CHAPTERS[name], {"relay_power": 1}))
    assert sign not in text
    assert "The published points do not apply: `relay_power` is 1, not 5" in text
