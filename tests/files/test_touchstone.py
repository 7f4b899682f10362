"""A network analyser's sweeps, against files that are written without scikit-rf."""

from pathlib import Path

import numpy as np
import pytest
from channel_files import both_hops, draw, reading_of, write_touchstone
from numpy.testing import assert_allclose

from irsbook.files import load_channels

pytest.importorskip("skrf")
pytestmark = pytest.mark.filterwarnings("error")

S2, S5 = draw(3, 2, 2), draw(3, 5, 5)
VERSION_2 = "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] 2\n[Number of Frequencies] 1\n"


@pytest.mark.parametrize("form", ["RI", "MA", "DB"])
def test_two_ports_are_s21_at_each_frequency(form):
    assert_allclose(both_hops(write_touchstone("a.S2P", S2, form)), S2[:, 1:, :1], strict=True)
    assert_allclose(both_hops("a.S2P:S12"), S2[:, :1, 1:])


def test_the_user_picks_among_more_ports():
    write_touchstone("a.s5p", S5)
    assert_allclose(both_hops("a.s5p:rx=3-5,tx=1,2"), S5[:, 2:, :2])
    assert_allclose(both_hops("a.s5p:tx=4;rx=2,1"), S5[:, [1, 0], 3:4])
    for choice, message in (
        ("", "which of its 5 ports receive.*a.s5p:rx=3-5,tx=1-2"),
        (":rx=6,tx=1", "count from 1 to 5"),
        (":rx=0,tx=1", "count from 1 to 5"),
        (":rx=2,2,tx=1", "lists a port twice"),
        (":rx=2", "write its ports as in"),
    ):
        with pytest.raises(ValueError, match=message):
            both_hops(f"a.s5p{choice}")


def test_one_port_is_its_reflection():
    with pytest.warns(UserWarning, match="S11"):
        assert_allclose(both_hops(write_touchstone("a.s1p", S2[:, :1, :1])), S2[:, :1, :1])


def test_a_leak_beside_hops_of_another_format():
    np.savez("c.npz", H1=draw(2, 4).T, H2=draw(4, 3).T)
    leak = f"{write_touchstone('a.s5p', S5)}:rx=4,5,tx=1-3"
    axes = {"H1": "tx,rx", "H2": "tx,rx"}
    assert_allclose(
        load_channels("c.npz", axes=axes, self_interference=leak).self_interference, S5[:, 3:, :3]
    )
    with pytest.raises(ValueError, match="states its own axes"):
        load_channels("c.npz", axes=axes | {"self_interference": "tx,rx"}, self_interference=leak)


def test_sweeps_must_share_their_frequencies():
    write_touchstone("H1.s2p", S2)
    write_touchstone("H2.s2p", S2, frequencies=[2400, 2410, 2430])
    with pytest.raises(ValueError, match=r"H1.s2p has 2.42e\+09 Hz where H2.s2p has 2.43e\+09"):
        load_channels("H1.s2p", "H2.s2p")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.ts", f"{VERSION_2}[Two-Port Data Order] 12_21\n[Network Data]\n1 0 0 9 9 3 4 0 0\n"),
        ("a.ts", f"{VERSION_2}[Two-Port Data Order] 21_12\n[Network Data]\n1 0 0 3 4 9 9 0 0\n"),
        ("a.s2p", f"{VERSION_2}[Matrix Format] Lower\n[Network Data]\n1 0 0 3 4 9 9\n[End]\n"),
        ("a.s2p", "# GHz S RI R 50\n2 0 0 3 4 9 9 0 0 ! 5 6\n! noise\n1 0.7 0.6 69 0.4\n"),
    ],
)
def test_versions_orders_and_noise_data(name, content):
    Path(name).write_text(content, encoding="utf-16")
    assert both_hops(name).tolist() == [[3 + 4j]]


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("a.txt", str, "number of ports in its name"),
        ("a.s1p", str, "do not fit 1 ports"),
        ("a.s4p", str, "do not fit 4 ports"),
        ("a.s99999p", str, "do not fit 99999 ports"),
        ("a.s2p", lambda text: text[:-50], "truncated"),
        ("a.s2p", lambda text: text.replace("2410", "2300"), "frequencies do not rise"),
        ("a.s2p", lambda text: text * 2, "frequencies do not rise"),
        ("a.s2p", lambda text: f"{text}# GHz S RI R 50\n", "option lines that differ"),
        ("a.s2p", lambda text: text.replace("MHz", "MHz Hz"), "not of the form"),
        ("a.s2p", lambda text: text.replace("RI", "XY"), "not of the form"),
        ("a.s2p", lambda text: text.rsplit(" ", 4)[0], "truncated"),
        ("a.s2p", lambda text: text.replace("#", "!"), "no option line"),
        ("a.s2p", lambda text: text.replace(" S ", " Y "), "S-parameters"),
        ("a.s2p", lambda text: text.replace(".", ","), "line 3 has"),
        ("a.s2p", lambda _: "# GHz S RI R 50\n1 2 3\n2 2 3\n3 2 3\n", "do not fit 2 ports"),
    ],
)
def test_every_number_must_have_its_place(name, change, message):
    Path(name).write_text(change(Path(write_touchstone("sound.s2p", S2)).read_text()))
    with pytest.raises(ValueError, match=message):
        both_hops(name)


@pytest.mark.parametrize(
    "content",
    [
        "# GHz RI R 50\n2 0 0 -1 0 9 9 0 0\n",
        "# S RI R 50 GHz\n2 0 0 -1 0 9 9 0 0\n",
        "#\n2 0 0 1 180 9 9 0 0\n",
        "# mhz ri\n# MHz S RI R 50\n2000 0 0 -1 0 9 9 0 0\n",
        "# GHz S DB R 50 75\n2 -Inf 0 0 180 -inf 0 -INF 0\n",
        "# GHz S RI R 50\n2 0 0 -1 0 9 9 0 0\n2 0.7 0.6 69 0.4\n3 0.7 0.6 69 0.4\n",
        VERSION_2.replace("2.0", "2.1") + "[Two-Port Data Order] 21_12\n[Network Data]\n"
        "2 0 0 -1 0 9 9 0 0\n[End]\n",
    ],
)
def test_what_the_standard_allows(content):
    Path("a.s2p").write_text(content)
    reading = reading_of("a.s2p")
    assert_allclose(reading.channels.source_relay, [[-1]], atol=1e-15)
    assert reading.variables["source_relay"].frequencies == (2e9,)
    assert not both_hops("a.s2p:S11").any()


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("[Begin Information]\nMade by a solver, 1 2 3\n# 2\n[Maker] A\n[End Information]\n", ""),
        ("[BEGIN_INFORMATION]\n[END_INFORMATION]\n[Reference]\n50\n75\n", "[End]\nThank you\n"),
        ("[Number of Noise Frequencies]  1\n", "[Noise Data]\n2 0.7 0.6 69 0.4\n[End]\n"),
    ],
)
def test_what_version_2_has_beside_the_network(before, after):
    data = "[Network Data]\n2 0 0 3 4 9 9 0 0\n"
    Path("a.ts").write_text(f"{VERSION_2}[Two-Port Data Order] 21_12\n{before}{data}{after}")
    assert both_hops("a.ts").tolist() == [[3 + 4j]]


@pytest.mark.parametrize(
    ("line", "message"),
    [("[Begin Information]", r"no \[End Information\]"), ("[Maker] A", r"keyword \[Maker\]")],
)
def test_a_keyword_that_is_not_understood_is_named(line, message):
    Path("a.ts").write_text(f"{VERSION_2}{line}\n[Network Data]\n2 0 0 3 4 9 9 0 0\n")
    with pytest.raises(ValueError, match=message):
        both_hops("a.ts")
