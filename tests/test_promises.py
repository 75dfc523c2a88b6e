"""Programs written against a release keep working, and what they stored still opens.

Each folder under `released` was written by `released/record.py` with that commit installed,
and `interface.json` with the latest.
"""

import gzip
import json
import pickle
from pathlib import Path

import hallband as hb
import numpy as np
import pytest
from hallband._cli import main
from released.record import command_line, python_interface, system
from support.graphs import width

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("released/*/results.pickle"))
STOPS = ["Oslo", "Riga", "Bern", "Rome"]


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def interface():
    return json.loads((Path(__file__).parent / "released/interface.json").read_text())


@pytest.fixture
def stored(release):
    return pickle.loads((release / "results.pickle").read_bytes())


def test_there_is_a_release_to_compare_with():
    assert "3d0edc8" in [release.name for release in RELEASES]


def test_names_and_members_remain(interface):
    today = python_interface()
    assert set(interface["names"]) <= set(today["names"])
    for name, members in interface["classes"].items():
        assert set(members) <= set(today["classes"][name]), name


def test_arguments_keep_their_places_and_defaults(interface):
    today = python_interface()["functions"]
    for name, before in interface["functions"].items():
        positional = [each for each in before if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert today[name][: len(positional)] == positional, name
        # `**keywords` may give way to the keywords that it stood for.
        assert all(each in today[name] or each[1] == "VAR_KEYWORD" for each in before), name
        added = [each for each in today[name] if each not in before]
        assert all(default is not None for _, _, default in added), name


def test_flags_keep_their_defaults_and_choices(interface):
    today = command_line()
    for command, before in interface["commands"].items():
        for flag, settings in before.items():
            now = today[command][flag]
            assert set(settings.pop("choices")) <= set(now.pop("choices")), (command, flag)
            assert settings == now, (command, flag)
        assert not any(today[command][flag]["required"] for flag in today[command].keys() - before)


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ("info", "n edges components bandwidth alpha gamma lower format"),
        ("recognize 1", "feasible perm inverse k method reason stats labels"),
        ("minimize", "perm inverse bandwidth lower_bound optimal initial_bandwidth history labels"),
    ],
)
def test_json_keeps_its_keys(release, capsys, arguments, keys):
    command, *rest = arguments.split()
    assert main([command, str(release / "route.csv"), *rest, "--json"]) == 0
    assert set(keys.split()) <= set(json.loads(capsys.readouterr().out))


def test_stored_objects_have_every_field_of_today(stored):
    classes = python_interface()["classes"]
    for value in stored.values():
        for copy in (value, pickle.loads(pickle.dumps(value))):
            bases = {base.__name__ for base in type(copy).__mro__}
            assert all(hasattr(copy, name) for name in set(classes[type(copy).__name__]) - bases)
            assert type(copy).__name__ in repr(copy)


def test_public_names_are_pickled_without_their_private_modules():
    for name in hb.__all__:
        if callable(value := getattr(hb, name)):
            assert pickle.dumps(value, 0).startswith(f"challband\n{name}\n".encode())


def test_stored_results(stored):
    grid = system("cholesky", "f8")
    assert stored["bounds"] == hb.Bounds(3, 3, 3)
    assert stored["stats"] == hb.Stats(12, 0.5)
    assert stored["progress"] == hb.Progress(0.5, 12, 0.25, 3, 4)
    assert (bool(stored["yes"]), bool(stored["no"]), stored["no"].k) == (True, False, 2)
    assert stored["yes"].labels in (STOPS, STOPS[::-1])
    assert (stored["weighted"].bandwidth, stored["weighted"].optimal) == (3.0, True)
    for ordering in (stored["ordering"], stored["interrupted"].result):
        assert ordering.bandwidth == ordering.lower_bound == width(grid, ordering.perm) == 3
        assert ordering.history[-1][1:] == (3, 3)
        assert hb.bandwidth(ordering.apply(grid)) == hb.bandwidth(grid, ordering) == 3
        assert hb.minimize(grid, initial=ordering).initial_bandwidth == 3
        assert np.allclose(grid @ hb.solve(grid, np.ones(12), ordering), 1)
    assert (stored["file"].format, stored["file"].labels) == ("edgelist", sorted(STOPS))
    assert hb.minimize(stored["file"], weighted=True).bandwidth == 3


def test_stored_arrangements():
    pickles = [pickle.loads((release / "results.pickle").read_bytes()) for release in RELEASES]
    with_arrangements = [stored for stored in pickles if "arrangement" in stored]
    assert with_arrangements
    for stored in with_arrangements:
        chain, blocks = stored["arrangement"], stored["blocks"]
        assert (chain.objective, chain.value, chain.labels) == ("linear", 5.5, STOPS[::-1])
        assert blocks.value == (np.diff(blocks.offsets) ** 3).sum()
        rows, columns = blocks.apply(system("cholesky", "f8")).nonzero()
        assert (
            abs(np.digitize(rows, blocks.offsets) - np.digitize(columns, blocks.offsets)).max() == 1
        )


@pytest.mark.parametrize("dtype", ["f4", "f8", "c8", "c16"])
@pytest.mark.parametrize("kind", ["cholesky", "lu"])
def test_stored_factorizations_solve_and_refactor(stored, kind, dtype):
    factors, matrix, b = stored[f"{kind} {dtype}"], system(kind, dtype), np.arange(12.0)
    assert (factors.kind, factors.band, factors.ordering.bandwidth) == (kind, (3, 3), 3)
    expected, error = np.linalg.solve(matrix.toarray(), b), 1000 * np.finfo(dtype).eps
    assert factors.solve(b).dtype == dtype
    assert np.allclose(factors.solve(b), expected, rtol=0, atol=error)
    assert np.allclose(factors.refactor(2 * matrix).solve(b), expected / 2, rtol=0, atol=error)


@pytest.mark.parametrize(
    "path",
    sorted(Path(__file__).parent.glob("released/*/factorizations.pickle.gz")),
    ids=lambda path: path.parent.name,
)
def test_factorizations_of_every_method_open_whole(path):
    for name, (matrix, factors, facts) in pickle.loads(gzip.decompress(path.read_bytes())).items():
        error, x = 3000 * np.finfo(matrix.dtype).eps, np.linspace(1, 2, len(matrix))
        for copy in (factors, pickle.loads(pickle.dumps(factors))):
            assert (copy.kind, copy.method, copy.band, copy.border) == facts[:4], name
            assert np.allclose(copy.slogdet(), facts[4], 0, error), name
            assert np.allclose(copy.solve(matrix @ x), x, 0, error), name
            if name != "frame":
                assert np.allclose(copy.refactor(2 * matrix).solve(matrix @ x), x / 2, 0, error), (
                    name
                )
    assert factors.solve([4, 4]).to_dict() == {"a": 1.5, "b": 1}


def test_stored_factorizations_keep_their_settings(stored):
    grid = system("cholesky", "f8").toarray()
    assert np.allclose(grid @ stored["tol"].refactor(grid + 1e-8).solve(np.ones(12)), 1)
    assert stored["empty"].solve([]).shape == (0,)


def test_written_files_open_and_are_still_written_alike(release, tmp_path):
    assert hb.read(release / "output.mtx").matrix.diagonal(1).tolist() in ([2, 0.5, 3], [3, 0.5, 2])
    assert main(["minimize", str(release / "route.csv"), "--perm", str(tmp_path / "perm.txt")]) == 0
    for folder in (release, tmp_path):
        assert (folder / "perm.txt").read_text().splitlines() in (STOPS, STOPS[::-1])
