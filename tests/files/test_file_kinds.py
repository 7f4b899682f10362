"""An error says what a file seems to be, and blames the machine when the file is sound."""

import gzip
import io
import pickle
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from channel_files import draw, write_mat, write_touchstone

from irsbook.files import formats, load_channels

POINTER = b"version https://git-lfs.github.com/spec/v1\noid sha256:8bf797aa\nsize 48213377\n"


class Trap:
    def __reduce__(self):
        return open, ("unpickled", "w")


def archive(name, content=b""):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as file:
        file.writestr(name, content)
    return stream.getvalue()


def read(file):
    return load_channels(source_relay=file, relay_destination=file)


@pytest.mark.parametrize("suffix", [".mat", ".npy", ".npz", ".h5", ".s2p", ".csv", ".pt", ""])
def test_foreign_files_are_named_under_any_suffix(suffix):
    for content, message in (
        (POINTER, "Git LFS pointer"),
        (b"<!DOCTYPE html>\n<title>\n404\n", "a web page"),
        (b'{"H1": [[1, 2]]}', "JSON"),
        (b"Octave-1-L\0\2\0\0\0H1", "save -v7"),
        (gzip.compress(b"# Created by Octave"), "save -v7"),
        (archive("ch/data.pkl", pickle.dumps(Trap())), "torch.save.*numpy.savez"),
        (pickle.dumps(0x1950A86A20F9469CFC6C, 2), "torch.save.*numpy.savez"),
        (pickle.dumps(Trap()), "a pickle"),
        (archive("xl/workbook.xml"), "export the sheet as CSV"),
        (archive("H1.mat"), "ZIP archive"),
        (draw(4, 4).tobytes() + bytes(8), "binary"),
    ):
        Path(f"c{suffix}").write_bytes(content)
        with pytest.raises(ValueError, match=message):
            read(f"c{suffix}")
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("suffix", [".mat", ".npy", ".npz"])
def test_content_and_suffix_must_agree(suffix):
    np.save("c.npy", draw(3, 3))
    np.savez("c.npz", H=draw(3, 3))
    write_mat("c.mat", "7", H=draw(3, 3))
    np.savetxt("c.txt", draw(3, 3))
    for true in {".mat", ".npy", ".npz", ".txt"} - {suffix}:
        Path(f"renamed{suffix}").write_bytes(Path(f"c{true}").read_bytes())
        with pytest.raises(ValueError, match=f"not a .*{suffix} file but seems to be .*{true}"):
            read(f"renamed{suffix}")
    assert read(Path(f"c{suffix}").rename("c.bin")).antennas.source == 3


def test_running_out_of_memory_is_not_damage(monkeypatch):
    def exhaust(*arguments, **options):
        raise MemoryError

    np.save("c.npy", draw(3, 3))
    monkeypatch.setattr(np, "load", exhaust)
    with pytest.raises(ValueError, match="c.npy: the machine ran out of memory"):
        read("c.npy")


@pytest.mark.parametrize("error", [ImportError("DLL load failed"), ValueError("dtype changed")])
def test_a_broken_library_is_not_damage(monkeypatch, error):
    def fail(name):
        raise error

    write_mat("c.mat", "7.3", H=draw(3, 3))
    monkeypatch.setattr(formats, "import_module", fail)
    with pytest.raises(ValueError, match=f"may be sound, but h5py fails to import .{error}"):
        read("c.mat")


def test_without_scikit_rf_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf", None)
    with pytest.raises(ValueError, match="pip install scikit-rf"):
        read(write_touchstone("c.s2p", draw(2, 2, 2)))
