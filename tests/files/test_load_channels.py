"""NumPy and MATLAB files are read as they were meant, or refused with the cause."""

import io
import itertools
import pickle
import struct
import tracemalloc
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.sparse
from channel_files import INPUTS, MATLAB_VERSIONS, both_hops, cell, draw, npz, real_files, write_mat
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from irsbook.files import load_channels, read_channels

# An old Hypothesis gives a warning of its own, in whichever test uses it first.
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*register_random")
every_version = pytest.mark.parametrize("version", MATLAB_VERSIONS)

H1, H2 = draw(7, 3, 2), draw(7, 5, 4)
IRS = {
    "relay_irs": draw(7, 6, 4),
    "irs_relay": draw(7, 3, 6),
    "source_irs": draw(7, 6, 2),
    "irs_destination": draw(7, 5, 6),
}


def last(array):
    return np.moveaxis(array, 0, -1)


@pytest.mark.parametrize(
    "names",
    [
        "source_relay relay_destination relay_irs irs_relay source_irs irs_destination",
        "H1 H2 H_rI H_Ir H_SI H_ID",
        "h_1 H_2 HRI hir Source_IRS IrsDestination",
    ],
)
def test_links_are_found_by_any_of_their_names(names):
    arrays = [H1, H2, *IRS.values()]
    channels = load_channels(npz(**dict(zip(names.split(), arrays, strict=True))))
    for found, stored in zip(channels.links.values(), arrays, strict=True):
        assert_array_equal(found, stored)


@every_version
def test_matlab_files_have_the_batch_last(version):
    channels = load_channels(write_mat("c.mat", version, H1=last(H1), H2=last(H2), note="text"))
    assert_array_equal(channels.source_relay, H1)
    assert_array_equal(channels.relay_destination, H2)


@pytest.mark.parametrize("version", ["4", *MATLAB_VERSIONS])
@pytest.mark.parametrize(
    "matrix",
    [H1[0], H1[0, :1], H1[0, :, :1], H1[0, :1, :1], H1[0].real, np.complex64(H1[0])]
    + [np.int16([[1, -2], [3, 300]]), np.uint8([[200, 100]])],
)
def test_one_matrix_of_any_shape_and_number_type(version, matrix):
    file = write_mat("c.mat", version, H=matrix)
    found = both_hops(file, axes=None if np.iscomplexobj(matrix) else "rx,tx")
    assert_array_equal(found, matrix.astype(complex), strict=True)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.tuples(*[st.integers(1, 3)] * 3),
    st.permutations(range(3)),
    st.sampled_from(["npz", *MATLAB_VERSIONS]),
)
def test_axes_undo_any_order(tmp_path_factory, shape, order, version):
    batch = draw(*shape)
    stored = batch.transpose(order)
    folder = tmp_path_factory.mktemp("axes")
    if version == "npz":
        file = npz(folder / "c.npz", H=stored)
    else:
        dropped = stored[:, :, 0] if stored.shape[2] == 1 else stored  # as MATLAB does
        file = write_mat(folder / "c.mat", version, H=dropped)
    found = both_hops(file, axes=[("batch", "rx", "tx")[index] for index in order])
    assert_array_equal(found, batch if len(batch) > 1 else batch[0], strict=True)


@every_version
def test_cells_and_further_axes_count_in_matlabs_linear_order(version):
    batch = draw(6, 4, 5, 3, 2)  # cell, fourth axis, third axis, rx, tx
    cells = cell([array.transpose(2, 3, 1, 0) for array in batch], shape=(2, 3))
    with pytest.warns(UserWarning, match='axes="rx,tx,batch,batch" to confirm'):
        assert_array_equal(both_hops(write_mat("c.mat", version, H=cells)), batch.reshape(-1, 3, 2))


@every_version
def test_struct_fields_sparse_matrices_and_empty_irs_links(version):
    sparse = scipy.sparse.csc_array(np.triu(H2[0]))
    fields = {"H1": last(H1), "more": {"H2": sparse, "title": "text"}}
    write_mat("c.mat", version, data=fields, H_RI=np.zeros((0, 0)), other=cell([sparse, sparse]))
    channels = load_channels("c.mat")
    assert list(channels.links) == ["source_relay", "relay_destination"]
    assert_array_equal(channels.source_relay, H1)
    assert_array_equal(channels.relay_destination, [np.triu(H2[0])] * 7)
    assert_array_equal(both_hops("c.mat:data.H1"), H1)
    assert_array_equal(both_hops("c.mat:other"), [np.triu(H2[0])] * 2)


def test_links_from_several_files_with_axes_of_their_own():
    np.save("H1.npy", np.asfortranarray(H1).astype(">c16"))
    write_mat("odd: name.mat", "7", G=H2.transpose(2, 1, 0), other=H1)
    channels = load_channels("H1.npy", H2="odd: name.mat:g", axes={"h_2": "TX, RX, batch"})
    assert_array_equal(channels.source_relay, H1)
    assert_array_equal(channels.relay_destination, H2)


def test_a_named_link_wins_and_the_rest_is_reported_as_unused():
    reading = read_channels([npz(H1=H1, H2=H2, better=2 * H1)], [("source_relay", "better")])
    assert_array_equal(reading.channels.source_relay, 2 * H1)
    assert [variable.name for variable in reading.unused] == ["H1"]


def test_two_names_for_one_link_must_agree():
    assert_array_equal(load_channels(npz(H1=H1, h_1=H1, H2=H2)).source_relay, H1)
    with pytest.raises(ValueError, match="c.npz:H1 and c.npz:source_relay differ"):
        load_channels(npz(H1=H1, source_relay=2 * H1, H2=H2))
    with pytest.raises(ValueError, match="source_relay is given twice"):
        load_channels("c.npz", H1="H1", source_relay="H1")


def test_a_squeezed_batch_is_not_taken_for_one_matrix():
    file = npz(H1=H1, H2=H2[:, 0])
    with pytest.raises(ValueError, match="one matrix for all 7 realizations, or a vector for each"):
        load_channels(file)
    assert_array_equal(load_channels(file, axes={"H2": "batch,tx"}).relay_destination, H2[:, :1])
    assert load_channels(file, axes={"H2": "rx,tx"}).relay_destination.shape == (7, 7, 4)


def test_a_batch_at_the_unexpected_end_draws_a_warning():
    batch = draw(100, 4, 4)
    with pytest.warns(UserWarning, match="length 100 is the batch.*rx,tx,batch"):
        load_channels(npz(H1=last(batch), H2=last(batch)))
    with pytest.warns(UserWarning, match="length 100 is the batch.*batch,rx,tx"):
        load_channels(write_mat("c.mat", "7", H1=batch, H2=batch))
    assert load_channels("c.npz", axes="batch,rx,tx").antennas.source == 100


@pytest.mark.parametrize(
    ("variables", "options", "message"),
    [
        ({"H1": H1, "G": H2}, {}, r"no relay_destination.*holds H1 \(7x3x2 numbers\), G \(7x5x4"),
        ({"H1": H1, "H2": H2}, {"H2": "c.npz:G"}, "no one variable 'G'; it holds H1"),
        ({"A": H1, "B": H2}, {"H1": "c.npz"}, "needs a variable.*it holds A"),
        ({"H1": H1, "H2": H2}, {"relay": "H1"}, "'relay' is not a link"),
        ({"H1": H1, "H2": H2[:5]}, {}, "batches do not match.*H1 has 7.*H2 has 5"),
        ({"H1": draw(2, 3, 4, 4), "H2": draw(3, 2, 4, 4)}, {}, "batches do not match"),
        ({"H1": H1, "H2": H2[0, 0]}, {}, "may be a row, a column or a batch"),
        ({"H1": H1, "H2": H2}, {"axes": "rx,tx"}, "its shape is 7x3x2, but axes names 2"),
        ({"H1": H1, "H2": H2}, {"axes": "band,band,rx"}, "at most one band"),
        ({"H1": H1, "H2": H2}, {"axes": "time,rx,tx"}, "not 'time,rx,tx'"),
        ({"H1": H1, "H2": H2, "H_SI": draw(7, 3, 4)}, {}, "not the self-interference"),
        ({"H1": H1, "H2": H2, "HRI": draw(7, 4, 6), "HIR": draw(7, 3, 6)}, {}, "transpose"),
        ({"H1": H1, "H2": H2[:0]}, {}, "H2: it is empty"),
        ({"H1": H1, "H2": np.array([[1, 2], [np.nan, 3]])}, {}, r"H2: entry \[1, 0\] is NaN"),
        ({"H1": H1, "H2": np.array([[1, np.inf]])}, {}, r"entry \[0, 1\] is infinite"),
        ({"H1": H1, "H2": np.array([["1"]])}, {}, "holds text data"),
        ({"H1": H1, "H2": np.ones((257, 1))}, {}, "257 antennas at destination.*limit of 256"),
    ],
)
def test_refusals_name_the_cause(variables, options, message):
    with pytest.raises(ValueError, match=message):
        load_channels(npz(**variables), **options)


@every_version
@pytest.mark.parametrize(
    ("value", "axes", "message"),
    [
        (cell([H1[0], H1[1], H2[0]]), None, "cell 1 is 3x2, but cell 3 is 5x4"),
        (cell([H1[0], np.zeros((0, 0))]), None, "cell 2 is empty"),
        (cell([H1[0], "text"]), None, "cell 2 holds text"),
        (cell([H1[0], {"H": H1[0]}]), None, "cell 2 holds struct"),
        (cell([H1[0], np.ones((3, 2), bool)]), None, "cell 2 holds logical"),
        (cell([np.ones((1, 2)), np.array([[1, np.nan]])]), None, r"\(1, 2\) of cell 2 is NaN"),
        (cell(H1), "batch,rx,tx", "inside each cell"),
        (np.eye(2, dtype=bool), None, "holds logical"),
        ("text", None, "holds text"),
    ],
)
def test_matlab_values_that_are_no_channels(version, value, axes, message):
    with pytest.raises(ValueError, match=message):
        both_hops(write_mat("c.mat", version, H=value), axes=axes)


class Trap:
    def __reduce__(self):
        return open, ("unpickled", "w")


def test_nothing_is_unpickled():
    trap = np.array([[Trap()]])
    np.save("a.npy", trap)
    Path("b.npy").write_bytes(pickle.dumps(Trap()))
    for file in ("a.npy", "b.npy", npz(H=trap)):
        with pytest.raises(ValueError, match="pickle"):
            both_hops(file)
    assert load_channels(npz(H1=H1, H2=H2, settings=trap)).batch_shape == (7,)
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("form", ["npy", "npz", "4", *MATLAB_VERSIONS])
def test_a_file_cut_anywhere_is_called_truncated(form):
    if form.startswith("np"):
        file = Path(f"c.{form}")
        (np.save if form == "npy" else np.savez)(file, H1)
    else:
        file = write_mat(Path("c.mat"), form, H=H1[0])
    whole = file.read_bytes()
    for length in {*range(1, len(whole), len(whole) // 60 + 1), len(whole) - 1} - {128}:
        file.write_bytes(whole[:length])
        with pytest.raises(ValueError, match="truncated"):
            both_hops(file)


def test_a_cut_after_both_hops_is_not_taken_for_a_file_without_an_irs():
    file = write_mat(Path("c.mat"), "7", H1=H1[0], H2=H2[0], other=draw(9, 9), **IRS)
    file.write_bytes(file.read_bytes()[:1500])
    with pytest.raises(ValueError, match="truncated"):
        load_channels(file)


@pytest.mark.parametrize(
    ("value", "sound", "damaged"),
    [
        (np.ones((2, 2)), (9, 32), (8, 32)),  # an unknown data type
        (np.ones((2, 2)), (6, 8, 6), (6, 8, 0x806)),  # complex, with no imaginary part
        (scipy.sparse.csc_array(np.eye(2)), (5, 8, 0, 1), (5, 8, 0, 10**9)),  # a wild row index
    ],
)
def test_damage_that_would_crash_scipy(value, sound, damaged):
    file = write_mat(Path("c.mat"), "5", H=value, other=value)
    file.write_bytes(file.read_bytes().replace(*(np.uint32(w).tobytes() for w in (sound, damaged))))
    with pytest.raises(ValueError, match="damaged"):
        both_hops("c.mat:H")


def test_a_string_or_table_beside_the_channels_does_no_harm():
    def part(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    identity = write_mat(Path("c.mat"), "5", x=np.uint32([[1]])).read_bytes()[128:]
    names = b"".join(part(1, name) for name in (b"title", b"MCOS", b"string"))
    string = part(14, part(6, struct.pack("<II", 17, 0)) + names + identity)
    whole = write_mat(Path("c.mat"), "7", H1=H1[0], H2=H2[0]).read_bytes()
    Path("c.mat").write_bytes(whole[:128] + string + whole[128:])
    assert_array_equal(load_channels("c.mat").source_relay, H1[0])
    with pytest.raises(ValueError, match="title: it holds object data"):
        both_hops("c.mat:title")


def test_arrays_appended_to_one_npy_file_are_not_dropped():
    with open("c.npy", "wb") as stream:
        for matrix in H1:
            np.save(stream, matrix)
    with pytest.raises(ValueError, match="more data follows"):
        both_hops("c.npy")


def huge_numpy(form):
    header = io.BytesIO()
    about = {"descr": "<c16", "fortran_order": False, "shape": (10**9, 4, 4)}
    np.lib.format.write_array_header_1_0(header, about)
    if form == "npy":
        Path("c.npy").write_bytes(header.getvalue())
    else:
        with zipfile.ZipFile("c.npz", "w") as archive:
            archive.writestr("H.npy", header.getvalue())
    return f"c.{form}"


def huge_matlab(version, wrap):
    small = np.ones((3, 5))
    value = {"plain": small, "cell": cell([small]), "struct": {"H": cell([small])}}[wrap]
    file = write_mat(Path("c.mat"), "7.3" if version == "7.3" else "5", H=value)
    if version == "7.3":
        with h5py.File(file, "r+") as store:
            huge = store.create_dataset("#refs#/huge", (10**9, 4, 4), "f8", compression="gzip")
            huge.attrs["MATLAB_class"] = np.bytes_("double")
            if wrap == "plain":
                del store["H"]
                store["H"] = huge
            else:
                store["H/H" if wrap == "struct" else "H"][0, 0] = huge.ref
        return file
    whole = file.read_bytes().replace(struct.pack("<ii", 3, 5), struct.pack("<ii", 10**6, 10**6))
    packed = zlib.compress(whole[128:])
    compressed = whole[:128] + struct.pack("<II", 15, len(packed)) + packed
    file.write_bytes(compressed if version == "7" else whole)
    return file


@pytest.mark.parametrize(
    "case", [("npy",), ("npz",), *itertools.product(MATLAB_VERSIONS, ["plain", "cell", "struct"])]
)
def test_a_small_file_that_declares_a_huge_array_is_refused_before_allocating(case):
    file = huge_numpy(*case) if len(case) == 1 else huge_matlab(*case)
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="GiB of memory"):
            both_hops(file)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "it is empty"),
        (b"# Created by Octave 7.3.0\n# name: H\n 1 2\n", "save -v7"),
        (b"\x89HDF\r\n\x1a\n", "seems to be a plain HDF5 file"),
        (b"\x89PNG\r\n\x1a\n\0\0", "binary, but not a NumPy, MATLAB or HDF5 file"),
    ],
)
def test_other_files_are_named_for_what_they_are(content, message):
    Path("c.mat").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        both_hops("c.mat")


def test_a_missing_file_is_named_without_its_variable():
    with pytest.raises(FileNotFoundError, match="'absent.mat'"):
        both_hops("absent.mat:H")


@real_files
def test_measured_wifi_channels():
    found = both_hops(f"{INPUTS}/csikit/example.mat:csi_scaled", axes="tx,rx,batch")
    assert found.shape == (780, 3, 2)
    assert_allclose(np.linalg.svd(found[25 * 30])[1], [43.173, 22.349], atol=5e-4)
    with pytest.raises(ValueError, match="no one variable 'csi'; it holds csi.timestamp_low"):
        both_hops(f"{INPUTS}/csikit/example.mat:csi")


@real_files
@pytest.mark.parametrize("version", ["v7", "v73"])
def test_files_that_matlab_itself_wrote(version):
    arrays = f"{INPUTS}/matjl/array_{version}.mat"
    assert_array_equal(both_hops(f"{arrays}:a2x2", axes="rx,tx"), [[1, 3], [4, 2]])
    assert both_hops(f"{arrays}:a1x2", axes="rx,tx").shape == (1, 2)
    reference = scipy.io.loadmat(INPUTS / "matjl/array_v7.mat")["a2x2x2"]
    assert_array_equal(last(both_hops(f"{arrays}:a2x2x2", axes="rx,tx,batch")), reference)
    reference = scipy.io.loadmat(INPUTS / "matjl/complex_v7.mat")["imaginary"]
    assert_array_equal(both_hops(f"{INPUTS}/matjl/complex_{version}.mat"), reference, strict=True)
    for name, message in (("empty", "it is empty"), ("string", "holds text")):
        with pytest.raises(ValueError, match=message):
            both_hops(f"{arrays}:{name}")
