"""The direct path and the coupling in every format, and all links from one multiport network."""

import h5py
import numpy as np
import pytest
from channel_files import MATLAB_VERSIONS, draw, npz, write_mat, write_touchstone
from numpy.testing import assert_allclose, assert_array_equal

from irsbook import Channels
from irsbook.files import load_channels, read_channels, save_channels
from irsbook.model.antennas import MATRICES

pytestmark = pytest.mark.filterwarnings("error")

S = 0.05 * draw(3, 9, 9)
PORTS = {"source": [0], "relay_tx": [2, 1], "relay_rx": [3], "destination": [8], "irs": [4, 5, 6]}
CUT = "source=1,relay_tx=3,2,relay_rx=4,destination=9,irs=5-7"
LINKS = {link: S[:, PORTS[rx]][:, :, PORTS[tx]] for link, (rx, tx) in MATRICES.items()}


def check(channels, part=slice(None)):
    assert channels.links.keys() == LINKS.keys()
    for link, h in LINKS.items():
        assert_allclose(channels.links[link], h[part], strict=True)


def test_all_nine_links_in_every_format():
    check(load_channels(npz(**LINKS)))
    for version in MATLAB_VERSIONS:
        pages = {link: np.moveaxis(h, 0, -1) for link, h in LINKS.items()}
        check(load_channels(write_mat("c.mat", version, **pages)))
    with h5py.File("c.h5", "w") as file:
        file.update(LINKS)
    check(load_channels("c.h5", axes="batch,rx,tx"))
    for link, h in LINKS.items():
        np.savetxt(f"{link}.csv", h[0], delimiter=",")
    check(load_channels(*(f"{link}.csv" for link in LINKS)), 0)


@pytest.mark.parametrize("file", ["c.npz", "c.mat"])
def test_saved_channels_keep_the_coupling_and_the_direct_path(file):
    channels = Channels(**LINKS | {"irs_coupling": LINKS["irs_coupling"][0]})
    save_channels(file, channels)
    for wideband in (False, True):
        found = load_channels(file, wideband=wideband)
        for link, h in channels.links.items():
            assert_array_equal(found.links[link], h, strict=True)


def test_one_network_gives_every_link():
    check(load_channels(f"{npz(S=S, other=S)}:S:{CUT}"))
    pytest.importorskip("skrf")
    check(load_channels(f"{write_touchstone('a.s9p', S)}:{CUT}"))
    check(load_channels(f"a.s9p:{CUT}:band=2.41GHz-2.42GHz", wideband=True), slice(1, None))


@pytest.mark.parametrize(
    ("cut", "message"),
    [
        ("relay_tx=1,relay_rx=2,irs=2-9", "port 2 is given to both relay_rx and irs"),
        ("source=1,relay_rx=2,relay_tx=3,destination=10", "count from 1 to 9"),
        ("relay_tx=1,rx=2", "write a cut as in relay_tx=1"),
        ("source=1", "no link runs between"),
    ],
)
def test_ports_that_do_not_fit(cut, message):
    with pytest.raises(ValueError, match=f"c.npz.*{message}"):
        load_channels(f"{npz(S=S)}:{cut}")


@pytest.mark.parametrize("file", ["c.npz:S", "a.s9p"])
def test_a_coupling_that_is_left_out_draws_a_note_that_says_how_to_add_it(file):
    pytest.importorskip("skrf")
    npz(S=S), write_touchstone("a.s9p", S)
    cuts = {"H1": "rx=4,tx=1", "H2": "rx=9,tx=3", "H_RI": "rx=5-7,tx=3", "H_IR": "rx=4,tx=5:7"}
    links = [(link, f"{file}:{cut}") for link, cut in cuts.items()]
    (note,) = read_channels([], links).notes
    reading = read_channels([], [*links, note.split("--channel ")[1].split("=", 1)])
    assert_allclose(reading.channels.irs_coupling, LINKS["irs_coupling"])
    assert not reading.notes


def test_a_network_whose_ports_are_not_named_draws_a_note():
    pytest.importorskip("skrf")
    with pytest.warns(UserWarning, match="a.s9p:relay_tx=1,relay_rx=2,irs=3-9"):
        load_channels(npz(**LINKS), write_touchstone("a.s9p", S))


def test_a_coupling_beside_links_that_are_named_one_by_one_draws_a_note():
    npz(**LINKS)
    with pytest.warns(UserWarning, match='irs_coupling="c.npz:irs_coupling"'):
        load_channels(**dict.fromkeys(["H1", "H2", "H_RI", "H_IR"], "c.npz"))
