"""Designs for elements that couple and for tables of states, against searches of all states."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from channel_files import INPUTS
from hypothesis import given, settings
from hypothesis import strategies as st
from radio_model import gaussian, random_radio, random_true_radio

import irsbook
from irsbook import Channels, ErrorBounds, LinkBudget, radio
from irsbook.radio import FrontEnd, exact_fit
from irsbook.radio.curvature import Cost
from irsbook.radio.exact_beam import beam_search
from irsbook.radio.exact_walk import walk
from irsbook.radio.network import build_network
from irsbook.radio.plan import plan_for
from irsbook.radio.schedule import Schedule
from irsbook.radio.starts import equal_powers
from irsbook.surface import read_hardware, resonant_states

SEEDS = st.integers(0, 10**6)
KINDS = st.sampled_from(["table", "table", "ideal", "phase", "2bit", (0, 0.8)])
MODES = [radio.full_duplex, radio.half_duplex]


def scored(channels, design, *setting, **options):
    sent = design.source_covariance, design.relay_covariance
    options |= {"wideband": design.wideband, "attack_steps": 0}
    return radio.score(channels, design.budget, design.front_end, *sent, *setting, **options)


def every_setting(table):
    """``(settings, subcarriers, elements)``."""
    _, elements, states = table.shape
    numbers = np.array(list(itertools.product(range(states), repeat=elements)))
    return table[:, np.arange(elements), numbers].swapaxes(0, 1)


@settings(derandomize=True, deadline=None, max_examples=12)
@given(SEEDS, KINDS, st.booleans(), st.booleans())
def test_the_rate_is_the_score_on_the_channels_at_the_reflections(seed, kind, coupled, wideband):
    channels, budget, front_end, table = random_true_radio(seed, 4, coupled, batch=(2,))
    table = table if wideband else table[:1]
    hardware = table if kind == "table" else kind
    design = radio.full_duplex(channels, budget, front_end, hardware=hardware, wideband=wideband)
    assert design.irs_reflections.shape == (*channels.batch_shape, 4)
    for score in (
        scored(channels.at(design.irs_reflections), design),
        scored(channels, design, irs_reflections=design.irs_reflections),
        scored(channels, design, design.irs_setting, hardware=hardware),
    ):
        assert score.rate == pytest.approx(design.rate, abs=1e-6)
    if kind == "table":
        rows = np.moveaxis(table[:, np.arange(4), design.irs_states], 0, -2)
        assert (design.irs_reflections == (rows if wideband else rows[..., 0, :])).all()
        assert (design.irs_setting == rows[..., len(table) // 2, :]).all()


@pytest.mark.parametrize("seed", range(3))
def test_half_duplex_carries_each_slots_rate_at_its_reflections_and_has_no_direct_path(seed):
    channels, budget, front_end, table = random_true_radio(seed, 4)
    options = {"power": "peak", "wideband": True}
    design = radio.half_duplex(channels, budget, front_end, hardware=table, **options)
    first, second = (
        radio.half_duplex(channels.at(theta), budget, front_end, **options)
        for theta in (design.source_irs_reflections, design.destination_irs_reflections)
    )
    assert design.source_relay_rate == pytest.approx(first.source_relay_rate, abs=5e-3)
    assert design.relay_destination_rate == pytest.approx(second.relay_destination_rate, abs=5e-3)
    blocked = Channels(**channels.links | {"source_destination": None})
    again = radio.half_duplex(blocked, budget, front_end, hardware=table, **options)
    assert again.rate == design.rate


def test_the_direct_path_disturbs_the_destination():
    channels = Channels([[100]], [[3]], source_destination=[[2]])
    score = radio.score(channels, LinkBudget(1, 1, 0), FrontEnd(), [[1]], [[1]])
    assert score.rate == pytest.approx(np.log2(1 + 9 / (1 + 4)))
    # The source turns down to the power p at which 10^4 p = 9 / (1 + 4 p).
    power = (np.sqrt(1 + 16 * 9e-4) - 1) / 8
    design = radio.full_duplex(channels, LinkBudget(1, 1, 0), FrontEnd())
    assert design.rate == pytest.approx(np.log2(1 + 1e4 * power), abs=0.01)


@pytest.mark.parametrize("solve", MODES)
def test_no_coupling_and_a_table_of_equal_rows_change_nothing(solve):
    channels, budget, front_end = random_radio(1, elements=5)
    plain = solve(channels, budget, front_end, hardware="2bit", wideband=True)
    table = np.tile([1, 1j, -1, -1j], (*channels.batch_shape, 5, 1))
    channels = Channels(**channels.links, irs_coupling=np.zeros((5, 5)))
    assert solve(channels, budget, front_end, hardware=table, wideband=True).rate == plain.rate
    started = solve(channels, budget, front_end, hardware=table, wideband=True, start=np.ones(5))
    assert started.rate >= plain.rate


@pytest.mark.parametrize("solve", MODES)
@pytest.mark.parametrize("kind", ["table", "ideal"])
def test_a_link_gets_in_a_batch_what_it_gets_alone(solve, kind):
    channels, budget, front_end, table = random_true_radio(2, 5, batch=(3,))
    options = {"hardware": table if kind == "table" else kind, "wideband": True}
    together = solve(channels, budget, front_end, **options).rate
    assert together[1] == pytest.approx(solve(channels[1], budget, front_end, **options).rate)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("elements", "states", "coupled"), [(4, 4, False), (7, 2, True)])
def test_a_small_surface_reaches_the_best_of_all_its_settings(seed, elements, states, coupled):
    rng = np.random.default_rng(seed)

    def link(size, rows=1, columns=1):
        return size * (gaussian(rng, 1, rows, columns) + 0.15 * gaussian(rng, 3, rows, columns))

    coupling = gaussian(rng, elements, elements)
    channels = Channels(
        *(link(30), link(30), link(1, elements), link(1500, 1, elements)),
        self_interference=link(3000),
        irs_coupling=0.7 * coupled * coupling / np.linalg.norm(coupling, 2),
    )
    errors = 0.3 * rng.normal(size=(3, elements, states))
    table = 0.9 * np.exp(2j * np.pi * np.arange(states) / states + 1j * errors)
    problem = LinkBudget(1, 1, 0), FrontEnd("-35dB")
    best = radio.full_duplex(channels.at(every_setting(table)), *problem, wideband=True).rate.max()
    design = radio.full_duplex(channels, *problem, hardware=table, wideband=True)
    assert best - 0.1 <= design.rate <= best + 1e-3


def cost_and_table(seed, elements, states):
    channels, budget, front_end, table = random_true_radio(seed, elements, True, states, (1,))
    network = build_network(channels.links, budget, front_end)
    plan = plan_for(network, equal_powers(network), table[None, ..., 0])
    return Cost.of(network, plan), table


@pytest.mark.parametrize("seed", range(4))
def test_a_wide_beam_ranks_all_settings_and_a_walk_finds_the_first(seed):
    cost, table = cost_and_table(seed, 5, 2 + seed % 2)
    everything = every_setting(table)
    ranked = np.sort(cost[[0] * len(everything)].at(everything))

    def costs(ways):
        return cost[[0] * len(ways)].at(table[:, np.arange(5), ways].swapaxes(0, 1))

    start = np.zeros(5, int)
    assert costs(beam_search(cost, table, start, np.arange(5), 1000)) == pytest.approx(ranked)
    assert costs(walk(cost, table, start, 60)[None]) == pytest.approx(ranked[:1])


def test_no_single_change_improves_a_fit_and_stages_beat_plain_rounding():
    cost, table = cost_and_table(0, 100, 4)
    free = exact_fit.fit_free(cost, read_hardware("phase"), np.ones((1, 1, 100), complex), 30)
    plainly = exact_fit.row_numbers(table, free)
    rounded = table[:, np.arange(100), plainly].swapaxes(0, 1)
    found = exact_fit.fit_states(cost, table, free[:, 0], Schedule(beam_elements=1, walk=0))
    assert cost.at(found) < 0.65 * cost.at(rounded)
    found = exact_fit.fit_states(cost, table, free[:, 0], Schedule(beam_elements=1, walk=100))
    changed = np.tile(found, (400, 1, 1))
    for k, (element, state) in enumerate(np.ndindex(100, 4)):
        changed[k, :, element] = table[:, element, state]
    assert cost[[0] * 400].at(changed).min() >= cost.at(found) * (1 - 1e-9)


def test_states_that_reflect_alike_in_the_middle_of_the_band_are_told_apart():
    table = np.array([[[-1, 1]], [[1, 1]], [[-1, 1]]])
    ones = np.ones((3, 1, 1))
    channels = Channels(ones, 9 * ones, irs_relay=ones, source_irs=ones)
    problem = channels, LinkBudget(1, 1, 0), FrontEnd()
    design = radio.full_duplex(*problem, hardware=table, wideband=True)
    assert design.irs_states == [1] and design.rate == pytest.approx(np.log2(5), abs=1e-3)
    with pytest.raises(ValueError, match="does not tell the states .* give irs_reflections"):
        scored(channels, design, design.irs_setting, hardware=table)


@pytest.mark.parametrize("solve", MODES)
@pytest.mark.parametrize("loop", [1, 1 - 1e-9, 0.9995])
@pytest.mark.filterwarnings("error")
def test_a_resonance_is_avoided_or_else_refused(solve, loop):
    surface = {"source_irs": [[1]], "irs_relay": [[1]], "irs_coupling": [[loop]]}
    problem = Channels([[3]], [[1e3]], **surface), LinkBudget(1, 1, 0), FrontEnd()
    design = solve(*problem, hardware=[1, 1j])
    assert design.rate > 1
    snr = abs(3 + 1j / (1 - 1j * loop)) ** 2 * design.source_covariance.item().real
    assert design.source_relay_rate == pytest.approx(np.log2(1 + snr), abs=1e-3)
    with pytest.raises(ValueError, match="resonant"):
        solve(*problem, hardware=[1])
    with pytest.raises(ValueError, match="resonant"):
        radio.score(*problem, [[1]], [[1]], [1])


@pytest.mark.parametrize("solve", MODES)
def test_what_does_not_fit_is_refused_with_the_cause(solve):
    channels, budget, front_end, table = random_true_radio(0, 4)
    band = len(table)
    for hardware, wideband, cause in (
        (table[:, :3], True, rf"shape \({band}, 3, 3\), but these channels need"),
        (np.ones((band + 1, 1, 2)), True, rf"need \({band} or 1, 4 or 1, states\)"),
        (table, False, "needs wideband=True"),
        (table[0], True, "or a table of them shaped"),
        (1.1 * table / abs(table).max(), True, "modulus 1.1, above 1.*rescale"),
        (np.nan * table, True, "hardware holds NaN"),
    ):
        with pytest.raises(ValueError, match=cause):
            solve(channels, budget, front_end, hardware=hardware, wideband=wideband)
    unsure = replace(budget, errors=ErrorBounds(irs_relay=1e-3))
    with pytest.raises(ValueError, match="errors.irs_relay cannot be used beside irs_coupling"):
        solve(channels, unsure, front_end)
    assert (solve(channels, unsure, front_end, "off").rate > 0).all()


def test_the_ideal_radio_refuses_a_table():
    channels, budget, _ = random_radio(0, elements=2)
    links = channels.irs_relay, channels.relay_irs, channels.self_interference
    for call in (
        lambda table: irsbook.full_duplex(channels, budget, hardware=table),
        lambda table: irsbook.half_duplex(channels, budget, "off", hardware=table),
        lambda table: irsbook.surface.optimise_phases(channels, "source", 1, hardware=table),
        lambda table: irsbook.surface.fit_setting(*links, table),
    ):
        with pytest.raises(ValueError, match="table of states.*irsbook.radio"):
            call([[[1, -1], [1, 1j]]])


def test_resonant_states_are_those_of_a_tuned_circuit():
    frequencies = np.array([0.9, 1, 1.02]) * 2.4e9
    table = resonant_states(frequencies, 2.4e9, bits=3, loss_db=2, quality=7)
    assert abs(table) == pytest.approx(10**-0.1) and table.shape == (3, 1, 8)
    assert np.angle(table[1, 0]) % (2 * np.pi) == pytest.approx(np.pi * (np.arange(8) + 0.5) / 4)
    # A lossless load in parallel has the admittance (1 - Γ) / (1 + Γ), and so a susceptance.
    susceptances = ((1 - table / abs(table)) / (1 + table / abs(table))).imag
    assert susceptances[2] - susceptances[1] == pytest.approx(7 * (1.02 - 1 / 1.02))
    with pytest.raises(ValueError, match="in the unit of the carrier"):
        resonant_states(frequencies, 2.4)


@pytest.mark.skipif(not (INPUTS / "panel").exists(), reason="the reference links are absent")
@pytest.mark.parametrize(("file", "least"), [("near", 25.9 - 0.5), ("two_bit", 20.7)])
def test_the_reference_panels_reach_their_rates(file, least):
    channels = irsbook.load_channels(INPUTS / "panel" / f"{file}.npz")
    hardware = "phase" if file == "near" else np.load(INPUTS / "panel/two_bit_states.npy")
    budget = LinkBudget("23dBm", "23dBm", "-110dB", "-93.99dBm", "-93.99dBm")
    front_end = FrontEnd("-35dB", "-60dB")
    design = radio.full_duplex(channels, budget, front_end, hardware=hardware, wideband=True)
    assert design.rate >= least
