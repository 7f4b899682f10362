"""The options of ``irsbook solve`` for streams, half duplex, proofs, leaks and hardware."""

import json
import re
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from channel_files import draw, write_touchstone
from numpy.testing import assert_allclose, assert_array_equal

import irsbook
from irsbook.allocation import METHODS
from irsbook.cli import main, make_parser, solve_ideal
from irsbook.cli import solve as options
from irsbook.cli.solve_report import HALF_DUPLEX_NAMES as REPORTED_NAMES
from irsbook.companion.plots.style import HALF_DUPLEX_NAMES
from irsbook.design.full import make_design
from irsbook.design.half import POWERS
from irsbook.design.problem import BOUNDS, pose
from irsbook.files import estimate_leak
from irsbook.model.channels import ROLES

POWER = "--source-power 5 --relay-power 5"
PLAIN, LEAKY = f"plain.npz {POWER} --rsi-bound 75", f"leaky.npz {POWER} --rsi-bound 0.1"
LINKS = irsbook.rayleigh(irsbook.Antennas(2, 3, 3, 2, irs=7), 4, 2, leak_variance=3).links
WITHOUT_LEAK = {link: h for link, h in LINKS.items() if link != "self_interference"}


@pytest.fixture(autouse=True)
def channel_files(solve):
    np.savez("plain.npz", **WITHOUT_LEAK)
    np.savez("leaky.npz", **LINKS)


def whole(parts):
    return np.array(parts["real"]) + 1j * np.array(parts["imag"])


def first_hop(saved, k, leak):
    """The rate at the combiner of a design file, with nothing from the package."""
    combine = saved["full_duplex_relay_combiner"][k].conj().T
    signal = combine @ LINKS["source_relay"][k] @ saved["full_duplex_source_precoder"][k]
    rsi = combine @ leak @ saved["full_duplex_relay_precoder"][k]
    noise = np.eye(len(rsi)) + rsi @ rsi.conj().T
    return np.log2(np.linalg.det(noise + signal @ signal.conj().T) / np.linalg.det(noise)).real


def reflected(k, theta):
    return LINKS["irs_relay"][k] @ np.diag(theta) @ LINKS["relay_irs"][k]


def residuals(saved, k):
    for direction in (saved["full_duplex_worst_rsi"][k], *draw(20, 3, 3)):
        yield direction * np.sqrt(saved["rsi_bound"]) / (np.linalg.norm(direction) or 1)


def test_the_choices_and_names_are_those_of_the_library():
    ours = (options.METHODS, options.BOUNDS, options.ROLES, options.POWER_RULES)
    assert list(map(set, ours)) == list(map(set, (METHODS, BOUNDS, ROLES, POWERS)))
    assert {p: HALF_DUPLEX_NAMES[p, False] for p in POWERS} == REPORTED_NAMES


@pytest.mark.parametrize("release", [f"interface_v{v}.json" for v in ("1", "1_1", "1_2")])
def test_every_abbreviation_of_a_release_means_the_same(capsys, release):
    flags = json.loads((Path(__file__).parents[1] / "data" / release).read_text())
    flags = {flag: about for flag, about in flags["flags"]["solve"].items() if flag[:2] == "--"}
    parser = make_parser()

    def parsed(*arguments):
        try:
            bound = [] if "--leak-coverage".startswith(arguments[0]) else ["--rsi-bound=1"]
            return parser.parse_args(["solve", *POWER.split(), *bound, "--channel=a", *arguments])
        except SystemExit as stop:
            assert stop.code == 0, arguments
            return capsys.readouterr().out

    for flag, about in flags.items():
        value = [] if about["values"] == 0 else (about["choices"] or ["7"])[-1:]
        for short in (flag[:length] for length in range(3, len(flag))):
            if sum(other.startswith(short) for other in flags) == 1:
                assert parsed(short, *value) == parsed(flag, *value), short


def test_streams_gain_and_their_file_keeps_the_guarantee(solve):
    box = solve(f"{PLAIN} --json")
    streams = solve(f"{PLAIN} --json --bound streams --out d.npz")
    assert box["full_duplex"]["bound"] == "box" and "--bound streams" in "".join(box["notes"])
    assert np.mean(streams["full_duplex"]["rate"]) > np.mean(box["full_duplex"]["rate"]) + 0.1
    saved = dict(np.load("d.npz"))
    combiner = whole(streams["full_duplex"]["relay_combiner"])
    assert_array_equal(combiner, saved["full_duplex_relay_combiner"], strict=True)
    for k, rate in enumerate(streams["full_duplex"]["rate"]):
        matrix, radius = saved["full_duplex_cancelling_matrix"][k], saved["full_duplex_radius"][k]
        for rsi in residuals(saved, k):
            seen = np.linalg.norm(np.linalg.pinv(matrix, 1e-10) @ matrix @ rsi.ravel())
            theta = -matrix @ rsi.ravel() * (radius / seen if seen > radius else 1)
            assert np.abs(theta).max() <= 1 + 1e-9
            assert first_hop(saved, k, rsi + reflected(k, theta)) >= rate - 1e-7


@pytest.mark.parametrize("power", POWERS)
def test_both_half_duplexes_are_reported_and_the_chosen_one_is_saved(solve, power):
    result = solve(f"{PLAIN} --json --hardware 2bit --irs source --power {power} --out d.npz")
    channels, budget = irsbook.Channels(**WITHOUT_LEAK), irsbook.LinkBudget(5, 5, 75)
    halves = {p: irsbook.half_duplex(channels, budget, None, p, hardware="2bit") for p in POWERS}
    for name, half in halves.items():
        assert_allclose(result["half_duplex_baselines"][name]["rate"], half.rate)
    half, saved = result["half_duplex"], dict(np.load("d.npz"))
    assert half["power"] == saved["half_duplex_power"] == power
    assert_allclose([half["rate"], saved["half_duplex_rate"]], [halves[power].rate] * 2)
    for name in ("source_irs_states", "destination_irs_states"):
        assert_array_equal(
            [half[name], saved[f"half_duplex_{name}"]], [getattr(halves[power], name)] * 2
        )


def test_a_win_over_the_weaker_half_duplex_is_not_the_whole_verdict(solve):
    np.savez("one.npz", H1=[[1]], H2=[[1]])
    arguments = "one.npz --source-power 15 --relay-power 15 --rsi-bound 1"
    # Full duplex balances at 15 / (1 + r) = r; the half duplexes carry log2(16 or 31) / 2.
    full = np.log2((61**0.5 + 1) / 2)
    report = solve(arguments)
    assert re.search(rf"paper's half duplex \(--.*\n.*full duplex, by {full - 2:.3f}", report)
    behind = np.log2(31) / 2 - full
    assert re.search(rf"equal-energy half duplex \(--.*\n.*half duplex, by {behind:.3f}", report)
    assert solve(f"{arguments} --json")["better_mode"] == "full_duplex"
    assert solve(f"{arguments} --json --power average")["better_mode"] == "half_duplex"


def test_certify_tells_an_optimum_from_a_shortfall_and_from_the_limit(solve):
    gains = np.diag(np.sqrt([20, 10, 4, 1]))
    np.savez("g.npz", H1=gains, H2=gains)
    arguments = f"g.npz {POWER} --rsi-bound 75 --certify"
    report = solve(arguments)
    assert "more than 7.0560 bit" in report and "of the optimum in 1 of 1" in report
    assert "sharing time" in report and "limit on boxes" not in report
    assert "optimum lies above it, by 1.565 bit" in solve(f"{arguments} --method waterfill")
    report = solve(f"{arguments} --max-boxes 2")
    assert "stopped at the limit on boxes" in report and "optimum in 0 of 1" in report
    proof = solve(f"{arguments} --max-boxes 2 --tolerance 1e-6 --json --out d.mat")["certificate"]
    assert (proof["proved"], proof["tolerance"]) == ([False], 1e-6)
    assert scipy.io.loadmat("d.mat")["certificate_upper_bound"] == proof["upper_bound"][0] > 7.056


def test_a_proof_says_when_it_knows_a_leak_or_an_error_only_by_its_norm(solve):
    hops = {"H1": draw(2, 2), "H2": draw(2, 2)}
    np.savez("g.npz", **hops)
    np.savez("leak.npz", **hops, self_interference=draw(2, 2))
    options, caveat = f"{POWER} --rsi-bound 1 --certify", "T' on the RSI's norm alone"
    assert caveat not in solve(f"g.npz {options}")
    report = solve(f"leak.npz {options}")
    assert caveat in report and "--no-subtraction in place of" in report
    assert "certify()" not in report
    assert solve(f"leak.npz {options} --json")["certificate"]["scope"] == "norms only"
    assert caveat in solve(f"g.npz {options} --error-bound 0.01")


def test_the_sample_on_the_page_gives_the_report_that_it_shows(solve):
    page = (Path(__file__).parents[2] / "book/command_line.md").read_text("utf-8")
    example = r"```python\n(.*?)```\n\n```console\n\$ irsbook solve (.*?)\n(.*?)```"
    code, arguments, shown = re.search(example, page, re.DOTALL).groups()
    exec(code, {})
    assert solve(arguments) == shown


@pytest.mark.parametrize(
    ("hardware", "states"),
    [("2BIT", [1, 1j, -1, -1j]), ("-0.9,0.5+0.5i", [-0.9, 0.5 + 0.5j]), ("[0, (0+1j)]", [0, 1j])],
)
def test_a_fixed_surface_is_written_as_states_that_keep_the_guarantee(solve, hardware, states):
    full = solve(f"{LEAKY} --json --out d.npz --hardware", hardware)["full_duplex"]
    saved, theta = dict(np.load("d.npz")), np.array(states)[full["irs_states"]]
    assert full["irs"] == "fixed" and full["hardware"] == saved["full_duplex_hardware"]
    assert_array_equal(saved["full_duplex_irs_states"], full["irs_states"])
    assert_allclose([saved["full_duplex_irs_setting"], whole(full["irs_setting"])], [theta] * 2)
    for k, rate in enumerate(full["rate"]):
        known = LINKS["self_interference"][k] + reflected(k, theta[k])
        assert min(first_hop(saved, k, known + rsi) for rsi in residuals(saved, k)) >= rate - 1e-7


@pytest.fixture(scope="module")
def alone():
    return irsbook.full_duplex(irsbook.Channels(**LINKS), irsbook.LinkBudget(5, 5, 0.1), "off")


@pytest.mark.parametrize("role", ROLES)
def test_every_role_is_compared_with_null_steering(solve, alone, role):
    result = solve(f"{LEAKY} --irs {role} --json")
    assert_allclose(result["null_steering"]["rate"], alone.rate)
    gain = np.mean(result["full_duplex"]["rate"] - alone.rate)
    assert result["gain_over_null_steering"] == pytest.approx(gain)
    assert re.search(
        rf"null steering, no IRS\) +{alone.rate.mean():.3f}", solve(f"{LEAKY} --irs {role}")
    )


def test_a_leak_from_touchstone_is_nulled(solve):
    """Port 1 leaks into port 3 alone, which matters only if the source is heard there."""
    s = np.zeros((1, 4, 4), complex)
    s[0, 2, 0] = 1e4
    write_touchstone("leak.s4p", s)
    np.savez("hops.npz", H1=[[0], [1]], H2=[[1, 0]], H_r=np.ones((2, 2)))
    arguments = f"hops.npz {POWER} --rsi-bound 0 --json"
    assert "null_steering" not in solve(arguments)
    result = solve(arguments, "--channel", "self_interference=leak.s4p:rx=3,4,tx=1,2")
    assert_allclose(result["full_duplex"]["rate"], [np.log2(6)])
    blocked = solve(arguments, "--channel", "self_interference=leak.s4p:rx=4,3,tx=1,2")
    assert blocked["full_duplex"]["rate"][0] < 0.01


@pytest.mark.parametrize("confidence", [None, 0.5])
def test_repeated_measurements_give_the_leak_and_its_bound(solve, confidence):
    repeats = draw(3, 3) + 0.1 * draw(30, 3, 3)
    np.savez("lab.npz", **WITHOUT_LEAK, self_interference=repeats)
    arguments = f"lab.npz {POWER} --leak-coverage 0.9" + f" --leak-confidence {confidence}" * bool(
        confidence
    )
    result = solve(f"{arguments} --json --out d.npz")
    leak, rsi_bound = estimate_leak(repeats, 0.9, confidence=confidence)
    channels = irsbook.Channels(**WITHOUT_LEAK, self_interference=leak)
    design, saved = (
        irsbook.full_duplex(channels, irsbook.LinkBudget(5, 5, rsi_bound)),
        dict(np.load("d.npz")),
    )
    assert result["budget"]["rsi_bound"] == saved["rsi_bound"] == rsi_bound
    assert_array_equal([whole(result["leak_estimate"]), saved["leak_estimate"]], [leak] * 2)
    assert_allclose(result["full_duplex"]["rate"], design.rate)
    assert "from 30 measurements, for a coverage of 0.9" in solve(f"{arguments} --out d.npz")


@pytest.mark.parametrize(
    ("arguments", "note"),
    [
        (f"{LEAKY} --bound streams", "--bound streams has no effect"),
        (f"{LEAKY} --irs off --hardware 1bit", "--hardware has no effect"),
        (f"{LEAKY} --hardware 1,1", "better with the IRS taken away"),
        (f"{PLAIN} --irs destination", "which the IRS reflects back"),
        (PLAIN, "another --irs may carry more"),
    ],
)
def test_notes_on_what_a_result_does_not_show(solve, arguments, note):
    assert note in solve(arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"{PLAIN} --channel self_interference=wide.npy", r"self_interference of shape \(3, 5\)"),
        (f"{PLAIN} --channel self_interference=few.npy", "or --leak-coverage if"),
        (f"{LEAKY} --hardware 0.5,1.2j", "state 1, .* has modulus 1.2, above 1"),
        (f"{LEAKY} --hardware 9bit", "unknown hardware '9bit'"),
        (f"{LEAKY} --hardware 1", "unknown hardware '1'"),
        (f"{LEAKY} --hardware 1,off", "the state 'off' is not a number"),
        (f"{LEAKY} --hardware 1,nan", "hardware holds NaN"),
        (f"{PLAIN} --hardware 2bit", "needs --hardware ideal.*use --irs fixed"),
        (f"{PLAIN} --irs fixed", "--irs fixed needs the channel self_interference"),
        (f"{PLAIN} --max-boxes 5", "add --certify"),
        (f"{PLAIN} --certify --max-boxes 0.5", "--max-boxes must be a whole number"),
        (f"{PLAIN} --certify --tolerance 0", "--tolerance must be finite and above 0"),
        (f"{PLAIN} --leak-confidence 0.9", "needs --leak-coverage"),
        (f"plain.npz {POWER} --leak-coverage 0.9", "found no self_interference"),
        (f"leaky.npz {POWER} --leak-coverage 95", "--leak-coverage must be above 0 and below 1"),
        (f"leaky.npz {POWER} --leak-coverage 0.95", "at least 20 measurements, not 4"),
        (f"plain.npz {POWER} --leak-coverage 0.5 --channel self_interference=s.s2p", "a sweep"),
    ],
)
def test_an_error_names_its_cause_and_writes_nothing(solve, arguments, message):
    np.save("wide.npy", draw(3, 5))
    np.save("few.npy", draw(2, 3, 3))
    write_touchstone("s.s2p", draw(9, 2, 2))
    error = solve(f"{arguments} --out d.npz", status=1)
    assert re.search(message, error) and error.count("\n") == 1
    assert not Path("d.npz").exists()


@pytest.mark.parametrize(
    ("arguments", "roles"),
    [(LEAKY, ["fixed"]), (f"{PLAIN} --bound ball", ["cancel"]), (f"{PLAIN} --irs off", ["off"])],
)
def test_the_design_and_the_papers_baseline_share_one_problem(solve, monkeypatch, arguments, roles):
    posed = []

    def counted(*given):
        posed.append(pose(*given))
        return posed[-1]

    monkeypatch.setattr(solve_ideal, "pose", counted)
    assert solve(f"{arguments} --json")["paper"]["bound"] == "ball"
    assert [problem.irs for problem in posed] == roles


def test_the_report_says_what_its_rates_assume(solve):
    np.savez("one.npz", H1=[[1]], H2=[[1]])
    assert "These rates assume an ideal radio.\n" in solve(f"one.npz {POWER} --rsi-bound 1")
    assert (
        "assume an ideal radio, an IRS setting for each subcarrier and estimation errors that act"
        in solve(f"{LEAKY} --axes band,rx,tx --error-bound 0.01")
    )


def test_a_solvers_warning_becomes_a_note(solve, monkeypatch):
    def doubtful(*given):
        warnings.warn("the fit has not converged", stacklevel=1)
        return make_design(*given)

    monkeypatch.setattr(solve_ideal, "make_design", doubtful)
    assert solve(PLAIN).count("Note: the fit has not converged.") == 1


def test_a_terminal_sees_progress_apart_from_the_result(monkeypatch, capsys):
    shown = []

    def slow(*arguments, **choices):
        deadline = time.monotonic() + 10
        while "Full duplex [" not in "".join(shown) and time.monotonic() < deadline:
            time.sleep(0.005)
            shown.append(capsys.readouterr().err)
        return make_design(*arguments, **choices)

    monkeypatch.setattr("irsbook._runtime.progress._REFRESH_SECONDS", 0.01)
    monkeypatch.setattr(solve_ideal, "make_design", slow)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["solve", *PLAIN.split(), "--json"]) == 0
    assert "Full duplex [" in "".join(shown)
    assert json.loads(capsys.readouterr().out)["realizations"] == 4


def test_the_manual_names_every_option_and_every_result(solve):
    pages = Path(__file__).parents[2] / "book"
    commands, formats = (
        set(
            re.findall(
                r"[-\w]+", "".join(re.findall(r"`[^`\n]+`", (pages / page).read_text("utf-8")))
            )
        )
        for page in ("command_line.md", "file_formats.md")
    )
    (subcommands,) = make_parser()._subparsers._group_actions
    for command in ("solve", "score"):
        usage = subcommands.choices[command].format_usage()
        assert {*re.findall(r"--\w[-\w]+\w", usage)} <= commands

    def keys(value):
        inner = value.values() if isinstance(value, dict) else ()
        return {*value, *(key for each in inner for key in keys(each))} if inner else set()

    options = "--leak-coverage 0.5 --hardware 1bit --certify --json --out d.npz"
    result = solve(f"leaky.npz {POWER} {options}")
    names = keys(result | {"antennas": 0, "budget": 0})
    names |= {
        re.sub("^(full_duplex|half_duplex|certificate|error_bound)_", "", n)
        for n in np.load("d.npz")
    }
    names |= keys(solve(f"leaky.npz {POWER} --rsi-bound 0 --irs off --wideband --json")["radio"])
    assert names <= formats
