"""The cache of networks and matrices."""

import numpy as np
import pytest

from drt_base import cache
from network.search.all_pairs import compute_matrix
from network.search.paths import Router
from network.snapping.snap import snap
from tests.towns import EAST, LINE_STOPS, WEST, csv, drive, line_road, shortcut_town


class Counter:
    calls = 0

    def __call__(self):
        self.calls += 1
        return {"numbers": np.arange(50_000.0), "names": np.array(["a", "b"])}


@pytest.mark.usefixtures("cache_folder")
def test_an_entry_is_computed_once_for_each_content():
    compute = Counter()
    for content in (np.zeros(3), np.zeros(3), np.ones(3)):
        assert cache.cached("matrix", (content,), compute)["numbers"][-1] == 49_999
    assert compute.calls == 2


@pytest.mark.parametrize("seed", range(40))
def test_a_damaged_entry_never_gives_wrong_values(cache_folder, seed):
    compute, random = Counter(), np.random.default_rng(seed)
    cache.cached("matrix", (), compute)
    (path,) = cache_folder.iterdir()
    content = bytearray(path.read_bytes())
    at = random.choice(
        [random.integers(200), random.integers(len(content)), -random.integers(1, 400)]
    )
    content[at] ^= 1 << random.integers(8)
    path.write_bytes(content[:at] if seed % 4 == 0 else content)
    arrays = cache.cached("matrix", (), compute)
    assert (arrays["numbers"] == np.arange(50_000.0)).all()
    assert arrays["names"].tolist() == ["a", "b"]


def test_the_cache_stays_within_its_size_and_spares_other_files(cache_folder, monkeypatch):
    monkeypatch.setenv("DRT_CACHE_MB", "1")
    cache_folder.mkdir()
    (cache_folder / "matrix-of-mine.npz").write_bytes(bytes(2_000_000))
    for number in range(6):
        cache.cached("matrix", (number,), Counter())
    assert (cache_folder / "matrix-of-mine.npz").exists()
    assert len(list(cache_folder.iterdir())) == 3


def test_a_cache_that_cannot_be_written_only_warns(cache_folder, caplog):
    cache_folder.write_text("a file, where a folder should be")
    assert len(cache.cached("matrix", (), Counter())["numbers"]) == 50_000
    assert "DRT_CACHE_DIR" in caplog.text


def test_a_changed_file_or_traffic_is_not_answered_from_the_cache(tmp_path):
    lengths = [
        drive(shortcut_town(tmp_path, access=tag).load(), WEST, EAST)[1] for tag in ("yes", "no")
    ]
    assert lengths == pytest.approx([1200, 3200], abs=5)
    for factor in (1, 2, 1):
        roads = line_road(csv(f"road,time,factor\n*,00:00,{factor}"))
        router = Router(roads, snap(roads, LINE_STOPS[["lon", "lat"]].to_numpy()))
        matrix = compute_matrix(router, np.zeros(1))
        assert matrix.row(matrix.seconds, 0)[1, 0] == pytest.approx(100 * factor)
