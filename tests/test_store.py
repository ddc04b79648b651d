import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qemscale
from qemscale import InputError, store
from qemscale.paper.jobs import tasks
from running import FIXTURES


def test_a_result_comes_back_as_written(tmp_path):
    store.save(tmp_path / "new" / "r.npz", "demo", {"n": 3}, {"x": [1.5, 2], "y": 7})
    result = store.load(tmp_path / "new" / "r.npz", "demo")
    assert (result.parameters, result["x"].tolist(), result["y"]) == ({"n": 3}, [1.5, 2], 7)
    with pytest.raises(InputError, match="holds a 'demo' result"):
        qemscale.load_tem(tmp_path / "new" / "r.npz")


def test_a_failed_write_keeps_the_old_file(tmp_path):
    store.save(tmp_path / "r.npz", "demo", {}, {"x": 1})
    with pytest.raises(ValueError, match="pickle"):
        store.save(tmp_path / "r.npz", "demo", {}, {"x": 2, "y": object()})
    assert store.load(tmp_path / "r.npz")["x"] == 1
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("kept", [0, 10, 400, -1])
def test_a_truncated_file_is_named(tmp_path, kept):
    path = tmp_path / "r.npz"
    store.save(path, "demo", {}, {"x": np.arange(100)})
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match=r"r\.npz is truncated"):
        store.load(path)


def test_a_changed_bit_is_named_or_harmless(tmp_path):
    path, values = tmp_path / "r.npz", np.arange(2000.0)
    store.save(path, "demo", {}, {"x": values})
    whole, refused = path.read_bytes(), 0
    for place in [*range(200), *range(-150, 0)]:
        changed = bytearray(whole)
        changed[place] ^= 64
        path.write_bytes(changed)
        try:
            assert np.array_equal(store.load(path)["x"], values)
        except InputError:
            refused += 1
    assert refused > 150


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    store.save("~/r.npz", "demo", {}, {"x": 1})
    assert (tmp_path / "home" / "r.npz").exists()
    assert store.load("~/r.npz")["x"] == 1


def test_pickles_and_later_versions_are_refused(tmp_path):
    header = {"format_version": 4, "kind": "demo", "parameters": {}}
    np.savez(tmp_path / "later.npz", qemscale_header=json.dumps(header))
    with pytest.raises(InputError, match="format version 4"):
        store.load(tmp_path / "later.npz")
    np.savez(tmp_path / "pickled.npz", qemscale_header=json.dumps(header), x=np.array([{}]))
    with pytest.raises(InputError, match="not a qemscale result"):
        store.load(tmp_path / "pickled.npz")


def test_a_map_saved_in_format_1_still_opens():
    """One CNOT after the single generator X on qubit 0, at rate 0.1."""
    tem = qemscale.load_tem(FIXTURES / "map_format1.npz")
    assert tem.diagonal(["ZI", "ZZ", "IY"]) == pytest.approx(np.exp([0.2, 0, 0.2]))


def test_a_reordered_map_saved_in_format_2_still_opens():
    """X₀ (0.1) and Z₁ (0.03), CX 0 2 and 3 1, then X₃ (0.05) and CX 0 3.

    At the output the three generators read X₀X₂X₃, Z₀Z₁Z₃ and X₃.
    """
    tem = qemscale.load_tem(FIXTURES / "map_format2.npz")
    exponents = {"IIZI": 0.2, "IXII": 0.06, "IIIZ": 0.3, "ZIIZ": 0.1, "IZXI": 0}
    assert tem.diagonal(list(exponents)) == pytest.approx(np.exp(list(exponents.values())))


def test_an_observable_saved_in_format_1_still_opens():
    """2 Z₀ + Z₁/2 after Z₀ (0.1), RX(0.4) on qubit 0 and CX 0 2."""
    modified = qemscale.load_observable(FIXTURES / "observable_format1.npz")
    sine, cosine, excess = np.sin(0.4), np.cos(0.4), np.expm1(0.2)
    expected = [2 + 2 * excess * sine**2, 0.5, 2 * excess * sine * cosine]
    assert modified.coefficients(["ZII", "IZI", "YIX"]) == pytest.approx(expected)


numbers = st.integers(-(10**12), 10**12) | st.floats(allow_nan=False, allow_infinity=False)


@given(
    st.dictionaries(
        st.sampled_from(["a", "eps"]), numbers | st.lists(numbers, min_size=1), min_size=1
    )
)
def test_file_names_keep_their_parameters(parameters):
    assert tasks.parse(tasks.key(parameters)) == parameters
