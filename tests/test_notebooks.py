import json
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))


def kinds_of_output(notebook):
    cells = (cell for cell in notebook["cells"] if cell["cell_type"] == "code")
    return [
        {kind for output in cell["outputs"] for kind in output.get("data", [output.get("name")])}
        - {"stderr"}  # progress bars
        for cell in cells
    ]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_it_runs_and_is_saved_with_its_outputs(path, tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert kinds_of_output(notebook) == kinds_of_output(json.loads(path.read_text("utf-8")))
