"""The files of a travel matrix, which are written one origin at a time."""

import errno
import threading
import zipfile
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import drt
from drt.travel.matrix import prepare_matrix
from drt.travel.matrix_files import MatrixIds, write_matrix
from drt_base import memory
from tests.towns import LINE_STOPS, line_road

DAY = {"start": "05:00", "end": "22:00", "step_minutes": 5}  # More than one search has lanes for.


@pytest.fixture(scope="module")
def roads():
    return line_road("weekday")


@pytest.mark.parametrize("threads", [1, 3, 50])
def test_a_matrix_written_as_it_is_searched_equals_the_one_in_memory(roads, tmp_path, threads):
    whole = drt.travel_matrix(roads, LINE_STOPS, **DAY)
    prepare_matrix(roads, LINE_STOPS, **DAY).save(tmp_path / "day.npz", threads)
    with np.load(tmp_path / "day.npz") as saved:
        assert saved["stop_ids"].tolist() == whole.stop_ids
        assert (saved["departures"] == whole.departures).all()
        np.testing.assert_allclose(saved["seconds"], whole.seconds, atol=0.01)
        np.testing.assert_allclose(saved["metres"], whole.metres, atol=0.01)


@pytest.mark.parametrize(("name", "read"), [("m.csv", pd.read_csv), ("m.parquet", pd.read_parquet)])
def test_a_table_has_a_line_for_each_drive_in_order(roads, tmp_path, name, read):
    prepare_matrix(roads, LINE_STOPS, **DAY).save(tmp_path / name, None)
    whole = drt.travel_matrix(roads, LINE_STOPS, **DAY)
    np.testing.assert_allclose(read(tmp_path / name)["seconds"], whole.seconds.ravel(), atol=0.06)


@pytest.mark.parametrize("zip64_from", [zipfile.ZIP64_LIMIT, 1000])
def test_an_archive_is_sound_also_in_the_form_for_gigabytes(tmp_path, monkeypatch, zip64_from):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", zip64_from)
    seconds, metres = np.random.default_rng(0).random((2, 20, 20, 3), np.float32)
    ids = MatrixIds(*[[str(number) for number in range(20)]] * 2)
    write_matrix(tmp_path / "m.npz", ids, np.arange(3.0), zip(seconds, metres, strict=True))
    with zipfile.ZipFile(tmp_path / "m.npz") as archive:
        assert archive.testzip() is None
    with np.load(tmp_path / "m.npz") as saved:
        assert (saved["seconds"] == seconds).all()
        assert (saved["metres"] == metres).all()


def test_an_interruption_leaves_the_former_file_and_no_thread(roads, tmp_path, monkeypatch):
    @contextmanager
    def interrupting_bar(*_):
        def report(done):
            if done == 5:
                raise KeyboardInterrupt

        yield report

    (path := tmp_path / "day.npz").write_text("former")
    monkeypatch.setattr("drt.travel.matrix_files.progress_bar", interrupting_bar)
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        prepare_matrix(roads, LINE_STOPS, **DAY).save(path, 3)
    assert [one.read_text() for one in tmp_path.iterdir()] == ["former"]
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("name", ["m.npz", "m.csv", "m.parquet"])
def test_a_matrix_too_large_for_the_disk_is_refused_unsearched(roads, tmp_path, monkeypatch, name):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(total=10**9, free=100))
    monkeypatch.delattr("network.search.all_pairs.make_forest")
    with pytest.raises(drt.InputError, match=r"11 stops and 205 departures needs .* longer step"):
        prepare_matrix(roads, LINE_STOPS, **DAY).save(tmp_path / name, None)
    assert not list(tmp_path.iterdir())


def test_a_fault_that_the_disk_reports_only_once_is_not_lost(tmp_path, monkeypatch):
    reported = threading.Event()

    def fail_once(_):
        if not reported.is_set():
            reported.set()
            raise OSError(errno.ENOSPC, "No space left on device")

    def rows():
        reported.wait(60)
        yield np.zeros((2, 1, 1), np.float32)

    monkeypatch.setattr("os.fsync", fail_once)
    with pytest.raises(drt.InputError, match="No space left"):
        write_matrix(tmp_path / "m.npz", MatrixIds(["A"], ["B"]), np.zeros(1), rows())
    assert not list(tmp_path.iterdir())


def test_rows_too_large_for_memory_are_refused(roads, tmp_path, monkeypatch):
    monkeypatch.setattr(memory.psutil, "virtual_memory", lambda: SimpleNamespace(available=100))
    with pytest.raises(drt.InputError, match=r"of memory.* longer step"):
        prepare_matrix(roads, LINE_STOPS, **DAY).save(tmp_path / "m.npz", None)
