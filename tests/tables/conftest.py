import numpy as np
import pytest

from designkit.tables import ReadOptions, read_table, read_table_with


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as the file runs.csv."""

    def read_content(content, **options):
        path = tmp_path / "runs.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, ReadOptions(**options))

    return read_content


@pytest.fixture(scope="session")
def numbers():
    """A column as a list, with None for a missing value."""

    def column_numbers(table, name):
        return [None if np.isnan(value) else value for value in table.numbers(table.column(name))]

    return column_numbers


@pytest.fixture
def table_with(tmp_path):
    """Read text or bytes as a file that may hold several tables, for the columns wanted."""

    def read_content(content, *wanted, name="report.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table_with(path, wanted, ReadOptions(**options))

    return read_content
