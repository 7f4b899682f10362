"""Starting and stopping the Jupyter kernels that execute chapters."""

import os
import sys
from pathlib import Path
from typing import Any

import zmq
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from traitlets.config import Config

from irsbook.companion.chapter.figures import FOLDER_VARIABLE, PDF_VARIABLE

# Collecting garbage less often saves a tenth of the time that imports and plots take.
_LAUNCH = (
    "import gc; gc.set_threshold(20_000);"
    " from ipykernel.kernelapp import launch_new_instance; launch_new_instance()"
)


class Kernel:
    """One chapter's kernel. It keeps its own files in ``scratch``, and figures in ``figures``."""

    def __init__(self, scratch: Path, figures: Path | None, pdf: bool) -> None:
        self.scratch = scratch
        self._manager: AsyncKernelManager | None = None
        scratch.mkdir()
        (scratch / "matplotlibrc").touch()
        self._environment = {
            FOLDER_VARIABLE: str(figures.resolve()) if figures else "",
            PDF_VARIABLE: "1" if pdf else "",
            "TQDM_DISABLE": "1",
            # The matrices are small, and idle BLAS threads spin on cores that the solver needs.
            "OPENBLAS_NUM_THREADS": "1",
            "VECLIB_MAXIMUM_THREADS": "1",
            "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # An old ipykernel would warn of its debugger.
            # The user's start-up files and plot settings stay out of the results.
            "IPYTHONDIR": str(scratch),
            "PYTHONSTARTUP": "",
            "MATPLOTLIBRC": str(scratch / "matplotlibrc"),
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        }

    def options(self) -> dict[str, Any]:
        """Return the arguments with which papermill starts this kernel."""
        sockets = _sockets(self.scratch)
        # The running interpreter, whatever the user has installed under the name "python3".
        spec = KernelSpec(
            argv=[sys.executable, "-P", "-c", _LAUNCH, "-f", "{connection_file}"],
            # Jupyter expands $NAME in these values.
            env={name: value.replace("$", "$$") for name, value in self._environment.items()},
            metadata=_abilities() if "transport_encryption" in sockets else {},
        )
        kernel = self

        class Manager(AsyncKernelManager):
            kernel_spec = spec

            def __init__(self, **options: Any) -> None:
                super().__init__(**options)
                kernel._manager = self

        files = {"connection_file": str(self.scratch / "kernel.json")}
        return {
            "kernel_manager_class": Manager,
            "config": Config(KernelManager=sockets | files),
            "shutdown_kernel": "immediate",
        }

    def kill(self) -> bool:
        """End the kernel, and say whether there was one to end. Any thread may call this."""
        process = getattr(self._manager and self._manager.provisioner, "process", None)
        if process:
            process.kill()
        return bool(process)


def _sockets(folder: Path) -> dict[str, str]:
    """Talk to the kernel through files where possible: a free port can be taken before use."""
    path = str(folder / "kernel")
    if os.name == "posix" and len(os.fsencode(path)) <= 95:  # a socket's path is limited
        return {"transport": "ipc", "ip": path}
    encrypts = zmq.has("curve") and hasattr(AsyncKernelManager, "transport_encryption")
    return {"transport_encryption": "auto"} if encrypts else {}


def _abilities() -> dict[str, Any]:
    """What the installed ipykernel declares, which tells Jupyter whether it can encrypt."""
    from ipykernel.kernelspec import get_kernel_dict

    return dict(get_kernel_dict()["metadata"])
