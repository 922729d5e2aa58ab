"""The notebooks in apps/."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parent.parent / "apps").glob("*.ipynb"))


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.stem)
def notebook(request):
    return nbformat.read(request.param, as_version=4)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def test_it_is_stored_without_outputs(notebook):
    assert not outputs(notebook)


def test_it_runs_and_draws_without_a_warning_or_a_broken_rule(notebook, tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path))  # A user's own "python3" kernel may lack Orbitour.
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = outputs(notebook)
    results = [output.data for output in shown if output.output_type == "execute_result"]
    assert any("application/vnd.holoviews_exec.v0+json" in data for data in results)
    assert not [data["text/plain"] for data in results if "BROKEN" in data["text/plain"]]
    assert not [output.text for output in shown if output.get("name") == "stderr"]
