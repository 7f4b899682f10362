"""The surface's searches on another processor's BLAS kernels, whose last digits differ."""

import numpy as np
import pytest
from leak_scene import isolation, scene
from other_blas import run_on_nehalem

from irsbook import Antennas, rayleigh
from irsbook.surface import cancellation_radius, optimise_phases

PROGRAM = """
import numpy as np
from irsbook import Antennas, rayleigh
from irsbook.surface import cancellation_radius, fit_setting, optimise_phases

loops = [rayleigh(Antennas(1, 5, 5, 1, m), 40, 2).cascade("cancel") for m in (26, 30)]
np.savez(
    "found",
    fits=[fit_setting(*np.load("scene.npz").values(), kind) for kind in ("phase", "2bit")],
    phases=optimise_phases(rayleigh(Antennas(4, 5, 5, 4, 200), 10), "source", 5).theta,
    radii=[cancellation_radius(*loop) for loop in loops],
)
"""


@pytest.fixture(scope="module")
def there(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nehalem")
    np.savez(folder / "scene", *scene())
    run_on_nehalem(PROGRAM, folder)
    with np.load(folder / "found.npz") as found:
        return dict(found)


def test_the_scene_s_isolation_survives(there):
    assert (isolation(scene(), there["fits"]) >= [90, 43]).all()


def test_a_hop_gets_the_same_phases(there):
    here = optimise_phases(rayleigh(Antennas(4, 5, 5, 4, 200), 10), "source", 5).theta
    np.testing.assert_array_equal(there["phases"], here)


def test_the_radius_is_the_same(there):
    loops = [rayleigh(Antennas(1, 5, 5, 1, m), 40, 2).cascade("cancel") for m in (26, 30)]
    here = [cancellation_radius(*loop) for loop in loops]
    np.testing.assert_allclose(there["radii"], here, rtol=1e-7)
