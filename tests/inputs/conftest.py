import pytest

from tests.inputs.sheets import reader


@pytest.fixture(params=[".csv", ".xlsx"])
def read(request, tmp_path):
    """Reads a day from typed tables, once saved as text and once as workbooks."""
    return reader(tmp_path, request.param)
