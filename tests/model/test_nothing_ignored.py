"""Whatever takes channels either uses the coupling and the direct path, or refuses them by name."""

import inspect
import pkgutil
from importlib import import_module

import numpy as np
import pytest

import irsbook
from irsbook import Antennas, Channels, ErrorBounds, LinkBudget
from irsbook.companion.theory.random_cases import RandomCases
from irsbook.model.channels import refuse_unmodelled

PLAIN = irsbook.rayleigh(Antennas(1, 1, 1, 1, irs=2), 2)
BUDGET = LinkBudget(1, 1, 1)
NEW_LINKS = {"irs_coupling": 0.5 * np.eye(2), "source_destination": np.ones((1, 1))}
# These use both links, which their own tests show.
USERS = ("irsbook.cli", "irsbook.files", "irsbook.radio")
ARGUMENTS = {
    "bound": "box",
    "budget": BUDGET,
    "design": None,
    "draw": RandomCases(2, 0),
    "error_bound": 0.1,
    "errors": ErrorBounds(),
    "hardware": "ideal",
    "helped": False,
    "hop": "source",
    "irs": "cancel",
    "irs_sizes": [2],
    "relay_covariance": [[1]],
    "rsi": [[1]],
    "rsi_bound": 1,
    "rsi_bounds": [1],
    "seed": 0,
    "snr": 1,
    "source_covariance": [[1]],
    "theta": np.ones(2),
}


def takers():
    """Each public function with a parameter for channels, and that parameter's name."""
    for found in pkgutil.walk_packages(irsbook.__path__, "irsbook."):
        if found.name.startswith((*USERS, "irsbook.__main__", "irsbook.companion.publish")):
            continue
        for name, function in inspect.getmembers(import_module(found.name), inspect.isfunction):
            if function.__module__ != found.name or name.startswith("_"):
                continue
            for parameter in inspect.signature(function).parameters.values():
                if parameter.annotation in (Channels, Channels | None, "Channels"):
                    yield function, parameter.name


@pytest.mark.parametrize("link", NEW_LINKS)
def test_the_ideal_radio_refuses_the_links_that_it_lacks(link):
    channels, found = Channels(**PLAIN.links, **{link: NEW_LINKS[link]}), list(takers())
    assert (irsbook.full_duplex_hop_rates, "actual") in found
    for function, name in found:
        parameters = inspect.signature(function).parameters.values()
        known = ARGUMENTS | {"channels": PLAIN}
        needed = {p.name: known[p.name] for p in parameters if p.default is p.empty}
        with pytest.raises(ValueError, match=rf"{link} in {name}, .*irsbook\.radio"):
            function(**needed | {name: channels})


def test_links_that_are_zero_change_nothing():
    zero = Channels(**PLAIN.links, **{link: 0 * h for link, h in NEW_LINKS.items()})
    rates = [irsbook.full_duplex(channels, BUDGET).rate for channels in (zero, PLAIN)]
    np.testing.assert_array_equal(*rates)


def test_the_remedy_that_the_message_gives_works():
    folded = Channels(**PLAIN.links, **NEW_LINKS).at([1, 1])
    with pytest.raises(ValueError, match="leave it out") as refusal:
        refuse_unmodelled(folded)
    remedy = str(refusal.value).split("leave it out: ")[1]
    cured = eval(remedy, {"Channels": Channels, "channels": folded})
    assert (irsbook.full_duplex(cured, BUDGET).rate > 0).all()
