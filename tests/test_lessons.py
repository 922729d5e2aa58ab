"""The notebooks in apps/."""

from pathlib import Path

import nbformat
import pytest
from jupyter_client import KernelManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parent.parent / "apps").glob("*.ipynb"))


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.stem)
def notebook(request):
    return nbformat.read(request.param, as_version=4)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def test_it_is_stored_without_outputs(notebook):
    assert not outputs(notebook)


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """All notebooks share it, since its imports take longer than a lesson."""
    folder = tmp_path_factory.mktemp("lessons")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTER_DATA_DIR", str(folder))  # A user's own "python3" kernel may lack Orbitour.
        manager = KernelManager(client_class="jupyter_client.asynchronous.AsyncKernelClient")
        manager.start_kernel(cwd=folder)
    yield manager
    manager.shutdown_kernel(now=True)


@pytest.mark.extended
def test_it_runs_and_draws_without_a_warning_or_a_broken_rule(notebook, kernel):
    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    client = NotebookClient(notebook, km=kernel, timeout=600)
    client.execute()
    client.kc.stop_channels()
    shown = outputs(notebook)
    results = [output.data for output in shown if output.output_type == "execute_result"]
    assert any("application/vnd.holoviews_exec.v0+json" in data for data in results)
    assert not [data["text/plain"] for data in results if "BROKEN" in data["text/plain"]]
    assert not [output.text for output in shown if output.get("name") == "stderr"]
