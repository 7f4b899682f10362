import json

import pytest

from irsbook.cli import main


@pytest.fixture
def score(capsys):
    """Run ``irsbook score``, for its JSON object, report or error."""

    def run(arguments, status=0):
        assert main(["score", *arguments.split()]) == status
        out, err = capsys.readouterr()
        assert not (out if status else err)
        return json.loads(out) if "--json" in arguments else err or out

    return run
