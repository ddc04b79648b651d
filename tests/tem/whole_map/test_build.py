"""Truncated maps: accuracy, repeatability and survival."""

import numpy as np
import pytest

import dense
import qemscale
from qemscale import InputError, build_tem
from qemscale.core import clifford
from qemscale.paper.maps import stabilizers
from qemscale.paper.maps.dense import exact_map, truncated_history
from qemscale.tem.checkpoint import Checkpoint
from qemscale.tem.discarded_weight import Account
from qemscale.tem.whole_map import build
from qemscale.tensor import train, truncation


def problem(n_qubits=14, depth=12, error_rate=0.005, seed=1):
    circuit = qemscale.random_brickwork(n_qubits, depth, seed)
    return circuit, qemscale.sample_noise(n_qubits, depth, error_rate, seed)


def errors(tem, case):
    return stabilizers.stabilizer_errors(tem, *case, count=3000, seed=0)


def median(tem, case):
    return stabilizers.quantiles(errors(tem, case))[1]


@pytest.mark.parametrize(
    ("error_rate", "bond"), [(0.002, 24), (0.022, 24), (0.002, 80), (0.022, 80)]
)
def test_the_tuned_path_is_as_accurate_as_swept_svd(error_rate, bond):
    case = problem(14, 10, error_rate)
    tuned, swept = (build_tem(*case, bond, method=method) for method in ("auto", "quimb"))
    assert max(tuned.bond_dimensions) == bond
    assert median(tuned, case) <= 1.1 * median(swept, case)
    assert tuned.compression_error == pytest.approx(swept.compression_error, rel=0.2)


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_sparse_products_keep_the_svds_error_under_the_threshold(seed):
    case = problem(16, 16, 0.01, seed)
    tuned, exact = (build_tem(*case, 48, method=method) for method in ("auto", "gram"))
    assert median(tuned, case) <= 1.05 * median(exact, case)


def test_a_build_that_gave_up_too_much_is_repeated_more_finely(monkeypatch):
    case = problem()
    expected = median(build_tem(*case, 40), case)
    monkeypatch.setattr(build, "open_account", lambda *_: Account(1e-3, steep=True))
    assert median(build_tem(*case, 40), case) == pytest.approx(expected, rel=0.1)


def test_a_forecast_far_too_high_is_lowered_without_falling_back_on_the_svd(monkeypatch):
    case, forecasts, retry = problem(12, 12, 0.01), [], Account.retry
    expected = median(build_tem(*case, 128, method="gram"), case)
    monkeypatch.setattr(build, "open_account", lambda *_: Account(1e-5, dense=True))
    monkeypatch.setattr(Account, "retry", lambda own: forecasts.append(retry(own)) or forecasts[-1])
    assert median(build_tem(*case, 128), case) <= 1.05 * expected
    assert forecasts
    assert forecasts[-1].forecast > 0


def test_spectra_in_single_precision_are_those_in_double():
    tensors = build_tem(*problem(), 40)._tensors
    assert tensors[0].dtype == np.float32
    rough, fine = (
        train.link_spectra([tensor.astype(kind) for tensor in tensors], range(1, 14))
        for kind in "fd"
    )
    for link, values in fine.items():
        assert rough[link] == pytest.approx(values, rel=1e-4, abs=1e-9)


def test_the_compression_error_is_the_distance_from_the_exact_map():
    case = problem(8, 10)
    exact, tem = exact_map(*case).ravel(), build_tem(*case, 24)
    distance = np.linalg.norm(tem.to_quimb().to_dense().ravel() - exact) / np.linalg.norm(exact)
    assert tem.compression_error == pytest.approx(distance, rel=0.25)


def test_a_truncated_general_map_is_as_close_as_swept_svd():
    circuit = qemscale.Circuit.from_gates(
        5, dense.random_unitary_layers(5, 8, np.random.default_rng(0))
    )
    noise = qemscale.sample_noise(5, 8, 0.01)
    exact, tuned, swept = (
        build_tem(circuit, noise, bond, method=method).to_quimb().to_dense()
        for bond, method in ((None, "svd"), (24, "auto"), (24, "quimb"))
    )
    assert 0 < np.linalg.norm(tuned - exact) <= 1.1 * np.linalg.norm(swept - exact)


def test_the_dense_history_matches_the_exact_map():
    circuit, noise = problem(6, 8)
    labels = dense.labels(6)
    exact = exact_map(circuit, noise)
    assert exact.ravel() * qemscale.damping(circuit, noise, labels) == pytest.approx(1)
    values = np.linalg.svd(exact, compute_uv=False)
    *_, cut = truncated_history(circuit, noise, 20, 50, seed=0)
    assert cut.tail == pytest.approx(values[20:] / values[0], abs=1e-13)
    assert 0.1 < np.std(cut.errors) / np.linalg.norm(cut.tail) < 10


def test_threads_and_repeats_give_the_same_bits():
    case = problem()
    one, again, two = (errors(build_tem(*case, 40, threads), case) for threads in (1, 1, 2))
    assert np.array_equal(one, again)
    assert np.array_equal(one, two)


def test_a_failed_sketch_falls_back(monkeypatch):
    case, calls = problem(), []
    expected = median(build_tem(*case, 40), case)
    monkeypatch.setattr(truncation, "sketch_split", lambda *arguments: calls.append(arguments))
    assert median(build_tem(*case, 40), case) == pytest.approx(expected, rel=0.1)
    assert calls


@pytest.mark.parametrize(("method", "bond"), [("auto", 20), ("auto", 32), ("quimb", 20)])
def test_an_interrupted_build_resumes_to_the_same_bits(method, bond, tmp_path, monkeypatch):
    case, save, saved = problem(), Checkpoint.save_if_due, []
    options = {"method": method, "checkpoint": tmp_path / "state.npz", "checkpoint_interval": 0}

    def interrupt(self, states):
        save(self, states)
        saved.append(states[0].stages_done)
        if saved[-1] == 8:
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "save_if_due", interrupt)
    with pytest.raises(KeyboardInterrupt):
        build_tem(*case, bond, **options)
    with pytest.raises(InputError, match="belongs to another"):
        build_tem(*problem(seed=2), bond, **options)
    resumed = build_tem(*case, bond, **options)
    assert saved == sorted(set(saved))
    assert errors(resumed, case) == pytest.approx(
        errors(build_tem(*case, bond, method=method), case), abs=1e-13
    )
    assert not list(tmp_path.iterdir())


def test_a_saved_map_loads_whole(tmp_path):
    case = problem()
    tem = build_tem(*case, 16)
    tem.save(tmp_path / "map")
    loaded = qemscale.load_tem(tmp_path / "map")
    assert np.array_equal(errors(loaded, case), errors(tem, case))
    assert loaded.compression_error == tem.compression_error


def test_a_thousand_qubits_do_not_overflow():
    case = problem(1000, 4, error_rate=0.4)
    strings = clifford.random_stabilizers(case[0], 5, np.random.default_rng(0))
    log_damping = clifford.log_damping(*case, strings)
    assert log_damping.max() < -710
    assert build_tem(*case, 64).diagonal_of(strings, log_damping) == pytest.approx(1, abs=0.5)


def test_the_estimate_bounds_the_map_and_grows_with_the_problem():
    small = qemscale.estimate_build(14, 12, 40)
    assert small.bytes > build_tem(*problem(), 40).nbytes
    base, deep, wide = (
        qemscale.estimate_build(*size)
        for size in ((100, 100, 512), (100, 200, 512), (100, 100, 1024))
    )
    assert deep.seconds == pytest.approx(2 * base.seconds, rel=0.1)
    assert 6 < wide.seconds / base.seconds < 8


def test_the_progress_bar_shows_the_time_left(capsys):
    build_tem(*problem(6, 4), 8, progress=True)
    assert "left" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda c, n: build_tem(c, n[1:]), "one NoiseLayer per layer"),
        (lambda c, n: build_tem(c, n[0]), "list of NoiseLayer"),
        (lambda c, n: build_tem(c, problem(15)[1]), "has 15 qubits"),
        (lambda c, n: build_tem(c, n, 0), "max_bond"),
        (lambda c, n: build_tem(c, n, 2.5), "max_bond"),
        (lambda c, n: build_tem(c, n, threads=0), "threads"),
        (lambda c, n: build_tem(c, n, method="fast"), "method must be"),
        (lambda c, n: build_tem(c, [x.scaled(1e5) for x in n]), "not percent"),
        (lambda c, n: build_tem(*problem(40, 40), None), "GB of memory"),
        (lambda c, n: build_tem(c, n, 2).spectrum(14), "between 1 and 13"),
        (lambda c, n: build_tem(c, n, 2).diagonal(["XX"]), "2 letters for 14"),
        (lambda c, n: build_tem(c, n, 2).apply({}), "label or a dict"),
    ],
)
def test_bad_input_is_refused_by_name(call, cause):
    with pytest.raises(InputError, match=cause):
        call(*problem())


@pytest.mark.parametrize("codes", [[0, 1, 2, 3], [[0, 1, 2]], [[0, 1, 2, -1]], [[0, 1, 2, 4]]])
def test_codes_that_are_no_pauli_strings_are_refused(codes):
    tem = build_tem(qemscale.random_brickwork(4, 2), qemscale.sample_noise(4, 2, 0.01))
    assert tem.diagonal_of([[0, 1, 2, 3]]) == tem.diagonal(["IXYZ"])
    with pytest.raises(InputError, match="rows of 4"):
        tem.diagonal_of(codes)


def test_weights_may_be_complex_in_type_only():
    tem = build_tem(qemscale.random_brickwork(2, 2), qemscale.sample_noise(2, 2, 0.01))
    assert tem.apply({"XZ": 2 + 0j}).coefficients("XZ") == pytest.approx(2 * tem.diagonal("XZ"))
    with pytest.raises(InputError, match="real"):
        tem.apply({"XZ": 2j})


@pytest.mark.parametrize("factor", [-1, np.nan, np.inf])
def test_noise_cannot_be_scaled_into_no_channel(factor):
    with pytest.raises(InputError, match="finite factor"):
        qemscale.sample_noise(2, 1, 0.01)[0].scaled(factor)


def test_a_checkpoint_under_the_home_folder_is_removed(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    case = qemscale.random_brickwork(4, 2), qemscale.sample_noise(4, 2, 0.01)
    build_tem(*case, checkpoint="~/maps/state.npz", checkpoint_interval=0)
    assert not list((tmp_path / "maps").iterdir())
