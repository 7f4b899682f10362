"""A chapter in a live JupyterLab, which goes on sending cells after one has failed."""

import json
import os
import subprocess
import sys
import time

import pytest
from sample_book import PARAMETERS, code, write_sample_book

from irsbook.companion.publish.refresh import refresh
from irsbook.companion.publish.sources import Book

pytest.importorskip("jupyterlab")

SETTINGS = {
    "expose_app_in_browser": True,
    # With these, the server asks nothing of the network.
    "news_url": None,
    "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
    "extension_manager": "readonly",
}
RUN_ALL = """async ([parameters, check]) => {
    const panel = jupyterapp.shell.currentWidget, cells = panel.content.widgets;
    const [first, setup] = cells.filter(cell => cell.model.type === "code").map(c => c.model);
    first.sharedModel.setSource(parameters);
    setup.sharedModel.setSource(setup.sharedModel.getSource().split("\\n#")[0] + "\\n#\\n" + check);
    const outputs = () => cells.flatMap(cell => cell.model.outputs?.toJSON() ?? []);
    await jupyterapp.commands.execute("notebook:run-all-cells").catch(() => {});
    const shown = outputs();
    // Which cells the kernel drops is a matter of timing, so the later ones are also run singly.
    for (let index = 3; index < cells.length; index++) {
        panel.content.deselectAll();
        panel.content.activeCellIndex = index;
        await jupyterapp.commands.execute("notebook:run-cell").catch(() => {});
    }
    return [...shown, ...outputs()];
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    saving = code('Path(f"saved_{source_power:g}").write_text(str(frame.ratio.max()));')
    book = Book(write_sample_book(tmp_path_factory.mktemp("lab"), saving))
    refresh(book, [book.chapter("sample")], run=False)
    return book.root / "book"


@pytest.fixture(scope="module")
def address(folder, tmp_path_factory):
    """A server of our own on this machine, with none of the user's settings."""
    home = tmp_path_factory.mktemp("jupyter")
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    options += [f"--LabApp.{name}={value}" for name, value in SETTINGS.items()]
    variables = os.environ | dict.fromkeys(places, str(home))
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=folder, env=variables) as server:
        try:
            deadline = time.monotonic() + 120
            while not list(home.glob("jpserver-*-open.html")):
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.1)
            about = json.loads(next(home.glob("jpserver-*.json")).read_text())
            yield f"{about['url']}lab/tree/sample.ipynb?token={about['token']}"
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def run_all(browser, address):
    """Set the parameters and a check after the start, run every cell, and return the outputs."""
    page = browser.new_context().new_page()
    page.goto(address, timeout=120_000)
    ready = "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus === 'idle'"
    page.wait_for_function(ready, timeout=120_000)
    yield lambda parameters, check="": page.evaluate(RUN_ALL, [parameters, check])
    page.context.close()


def with_power(power):
    return PARAMETERS.replace("source_power = 5", f"source_power = {power}")


@pytest.mark.parametrize(
    ("power", "old", "new", "check", "cause"),
    [
        (30, "rsi_bounds", "rsi_bunds", "", "Did you mean 'rsi_bounds'"),
        (45, '""', '"absent.mat"', "", "there is no file 'absent.mat'"),
        (60, "", "", "raise ValueError('a check fails')", "a check fails"),
        (75, '"joint"', "waterfill", "", "'waterfill' is not defined"),
    ],
    ids=["a misspelt name", "a missing file", "a check", "a word without quotes"],
)
def test_a_failed_start_shows_and_saves_nothing(run_all, folder, power, old, new, check, cause):
    run_all(PARAMETERS)
    assert (folder / "saved_5").exists()

    outputs = run_all(with_power(power).replace(old, new), check)
    errors = [output for output in outputs if output["output_type"] == "error"]
    assert cause in errors[0]["evalue"]
    assert errors[-1]["ename"] == "NotRun" and len(errors[-1]["traceback"]) == 1
    for output in (output for output in outputs if output not in errors):
        assert output["metadata"]["irsbook"]["role"] in ("fold", "spot")
    assert "At most" not in json.dumps(outputs)
    assert not (folder / f"saved_{power}").exists()

    outputs = json.dumps(run_all(with_power(power)))
    assert f"At most {power / 15:.3f}" in outputs and "traceback" not in outputs
    assert float((folder / f"saved_{power}").read_text()) == power / 15
