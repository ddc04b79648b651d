import base64
import io
import json
import subprocess
import sys
import zlib
from itertools import pairwise, product

import numpy as np
import pytest

from qemscale.errors import InputError
from qemscale.formats.noise import read_learned_noise, read_noise

TABLE = "pauli,coefficient\nXII,0.001\nIZY,0.0025\nZZI,0\n"
TERMS = [("X", [0], 0.001), ("ZY", [1, 2], 0.0025), ("ZZ", [0, 1], 0.0)]
LABELS = ["".join(letters) for letters in product("IXYZ", repeat=3)]


@pytest.fixture
def save(tmp_path):
    def write(content):
        path = tmp_path / "noise"
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return path

    return write


@pytest.fixture
def save_with_qiskit(save):
    encoder = pytest.importorskip("qiskit_ibm_runtime").RuntimeEncoder
    return lambda content: save(json.dumps(content, cls=encoder))


def learner_layer(rates, labels=("IX", "ZZ")):
    return {"qubits": [4, 7], "error": {"generators": {"data": labels}, "rates": rates}}


def packed(data):
    if isinstance(data, np.ndarray):
        np.save(stream := io.BytesIO(), data)
        data = stream.getvalue()
    return base64.b64encode(zlib.compress(data)).decode()


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "Pauli String;Rate\nxii;0,001\nIZY;2,5E-03\nZZI;0\n",
        "Noise of Monday, by me\n\n# generator\tlambda\nX__\t1e-3\n\t\n_ZY\t0.25%\nZZ_\t0",
        'sep=,\n,"coeff","label",\n0,"0,001",XII,\n1,"0,0025",IZY,\n2,0,ZZI,\n,,,\n',
        "XII 0.001\nIZY   0.0025\nZZI 0\n",
        "term,rate\nX0,0.001\nZ1 Y2,0.0025\nterm,rate\nZ_0*Z_1,0\n",
        'pauli,qubits,rate\nX,[0],0.001\nYZ,"[2, 1]",0.0025\nZZ,0 1,0\n',
        "pauli,qubits,rate\nX,[np.int64(0)],0.001\n"
        'ZY,"(np.uint32(1), np.uint32(2))",0.0025\nZZ,"array([0, 1], dtype=int32)",0\n',
        "| Pauli | λ |\n|---|--:|\n| XII | 0.001 |\n| IZY | 0.0025 |\n| ZZI | 0 |\n",
        json.dumps(TERMS),
        '{"paulis": [["X", [0.0], "1e-3"], ["ZY", ["1", 2], 0.0025], ["ZZ", [0, 1], 0]]}',
        json.dumps({"XII": 0.001, "IZY": 0.0025, "ZZI": 0}),
    ],
)
def test_spellings_of_one_layer(save, text):
    (layer,) = read_noise(save(text))
    assert layer.to_sparse_list() == TERMS


def test_the_qubit_order_is_a_stated_choice(save):
    learned = read_learned_noise(save(TABLE), "right")
    assert learned.layers[0].to_sparse_list()[0] == ("X", [2], 0.001)
    assert "rightmost" in learned.description
    with pytest.raises(InputError, match="did you mean 'right'"):
        read_noise(save(TABLE), "rigth")


def test_layers_by_name_and_repeats(save):
    layers = read_noise(save("layer,pauli,rate\na,XX,0.1\nb,XX,0.2\na,ZI,0.3\n"))
    assert [layer.rates.tolist() for layer in layers] == [[0.1, 0.3], [0.2]]
    with pytest.warns(UserWarning, match="1 repeated"):
        assert read_noise(save("pauli,rate\nXX,0.25\nXX,0.5\n"))[0].rates.tolist() == [0.75]


@pytest.mark.parametrize(
    "content",
    [
        "pauli,qubits,rate,layer\nX,0.0,0.1,even\nZ,0,0.2,Even\nY,0,0.4,odd",
        [[["", [], 0.5], ["X", [0], 0.1], ["Z", [0], 0.2]], [["y", [0], 0.4]]],
        [{"X0": 0.1, "Z0": 0.2}, {"Y": 0.4}],
        {"even": {"X": 0.1, "Z": 0.2}, "odd": {"y": 0.4}},
        {"even": {"X_0": 0.1, "Z(0)": 0.2}, "odd": {"Paulis": [["+Y", 0.4]]}, "backend": "mine"},
        "# layer 0\npauli,rate\nX,0.1\nZ,0.2\n\n# layer 1\npauli,rate\nY,0.4\n",
        "pauli;rate\nX;0.1\n# this layer was learned twice\nZ;0.2\n# Odd layer: cz 0 1;\nY;0.4\n",
    ],
)
def test_no_layer_is_lost_or_split_by_its_spelling(save, content):
    assert [layer.rates.tolist() for layer in read_noise(save(content))] == [[0.1, 0.2], [0.4]]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("layer,pauli,rate\neven,X,0.1\neven.,Z,0.2", "line 3.*'even.' is taken to be 'even'"),
        ("layer,pauli,rate\nodd,X,0.1\n\uff4fdd,Z,0.2", "is taken to be 'odd'"),
        ("layer,pauli,rate\n1,X,0.1\n1.0,Z,0.2", "'1.0' is taken to be '1'"),
        ("# a\npauli,rate\nX,0.1\n# b\npauli,rate\nZ,0.2", "line 6.*continue the layer"),
        ({"even": {"X": 0.1, "Z": 0.2}, "odd": {"Q": 0.4}}, "passed over .'odd'"),
        ({"even": {"X": 0.1, "Z": 0.2}, "odd": None}, "passed over .'odd'"),
        ([{"X": 0.1, "Z": 0.2}, [{"pauli": "Y", "rate": 0.4}]], "passed over.*pauli"),
        ([{"X": 0.1, "Z": 0.2}, [[[0, 1]], "lost"]], "passed over.*lost"),
    ],
)
def test_what_may_be_another_layer_gets_a_warning(save, content, warning):
    with pytest.warns(UserWarning, match=warning):
        assert [layer.rates.tolist() for layer in read_noise(save(content))] == [[0.1, 0.2]]


def test_a_device_wide_map_is_cut_to_its_chain(save):
    terms = [["XX", [40, 7], 0.01], ["ZY", [40, 23], 0.02]]
    with pytest.warns(UserWarning, match="left out 153|renumbered") as caught:
        learned = read_learned_noise(save({"paulis": terms, "num_qubits": 156}))
    assert len(caught) == 2
    assert learned.qubits == [7, 40, 23]
    assert learned.layers[0].to_sparse_list() == [("XX", [0, 1], 0.01), ("ZY", [1, 2], 0.02)]


def test_a_few_idle_qubits_stay_and_a_branch_is_reported(save):
    with pytest.warns(UserWarning, match=r"qubits \[2\]"):
        (layer,) = read_noise(save({"paulis": [["YZ", [0, 1], 0.02]], "num_qubits": 3}))
    assert layer.n_qubits == 3
    with pytest.warns(UserWarning, match="do not form a line"):
        read_noise(save([["ZZ", [0, leaf], 0.01] for leaf in (1, 2, 3)]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("a,b\n1,2", "no header"),
        ("pauli,rate\n", "no rows"),
        (TABLE + "XQI,0.1", "line 5.*not a Pauli"),
        (TABLE + "XI,0.1", "line 5.*2 letters for 3"),
        (TABLE + "XIX,-0.1", "line 5.*negative"),
        (TABLE + "XIX,nan", "line 5.*not a number"),
        (TABLE + "XIX,", "line 5.*empty"),
        (TABLE + "XIX,0,1", "line 5.*more cells"),
        (TABLE + '"XIX,0.1\nXXX,0.1\n', "line 5.*quot"),
        ("pauli,rate,lambda\nX,1,1", "both"),
        (TABLE + "\n" * 200_000, "200,000 lines"),
        ('{"paulis": [\n["X", [0], 0.1],]}', "line 2.*not valid JSON"),
        ('{"paulis": [], "paulis": [1]}', "two values"),
        ("[" * 70 + "]" * 70, "nested"),
        ("[" * 100_000, "nested"),
        ("[[" + "0," * 2_000_000 + "0]]", "2,000,000 values"),
        (TABLE + "X" * 20_001, "line 5.*longer than"),
        ([["X" * 100_001, 0.1]], "longer than"),
        ({"gates": []}, "calibration"),
        ("pauli,qubits,rate\nX,-1,0.1", "line 2.*at least 0"),
        ([{"XI": 0.1}, {"XI": 0.1, "note": 1}], "layer 1, term 1.*'note' is not a Pauli"),
        ({"a": [1]}, "no learned noise"),
        ({"paulis": [["X", [3], 0.1]], "num_qubits": 3}, "term 0.*below 3"),
        ({"paulis": [["XX", [1, 1], 0.1]]}, "must differ"),
        ({"paulis": [["XX", [1], 0.1]]}, "one qubit per letter"),
        ("pauli\t\trate\nX\t0.1\t0.2", "line 2.*no heading"),
        ({"paulis": [["X", [0], 0.1]], "num_qubits": 10**9}, "10,000 qubits"),
        (learner_layer(packed(bytes(10**7))), "unpack to more"),
        (learner_layer(packed(np.array([{}, {}]))), "pickles are never"),
        (learner_layer(packed(np.ones(3))), "expected 2 rates"),
        (learner_layer(packed(np.ones(2))[:-12]), "damaged"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_mistakes_are_named(save, content, cause):
    with pytest.raises(InputError, match=f"noise[,:].*{cause}"):
        read_noise(save(content))


def test_reading_does_not_import_qiskit(save):
    code = (
        "import sys, qemscale; (layer,) = qemscale.read_noise(sys.argv[1]);"
        "print(layer.to_sparse_list(), 'qiskit' in sys.modules)"
    )
    path = save(learner_layer(packed(np.array([0.25, 0.5]))))
    output = subprocess.check_output([sys.executable, "-c", code, path], text=True)
    assert output.strip() == "[('X', [0], 0.25), ('ZZ', [0, 1], 0.5)] False"


def qiskit_fidelities(channel, labels):
    from qiskit.quantum_info import QubitSparsePauli

    return [channel.pauli_fidelity(QubitSparsePauli(label[::-1])) for label in labels]


def test_maps_agree_with_qiskit_on_gamma_and_fidelities(save_with_qiskit):
    from qiskit.quantum_info import PauliLindbladMap

    rng = np.random.default_rng(1)
    maps = {
        name: PauliLindbladMap.from_list([(label, rng.uniform(0, 1e-3)) for label in LABELS[1:]])
        for name in ("even", "odd")
    }
    with pytest.warns(UserWarning, match="its own box"):
        layers = read_noise(save_with_qiskit(maps))
    for layer, channel in zip(layers, maps.values(), strict=True):
        assert layer.gamma == pytest.approx(channel.inverse().gamma(), rel=1e-12)
        assert layer.fidelity(LABELS) == pytest.approx(qiskit_fidelities(channel, LABELS))


def test_learner_results_are_laid_along_the_chain(save_with_qiskit):
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import PauliLindbladMap, PauliList
    from qiskit_ibm_runtime.results import noise_learner as results

    chain, rng = [10, 12, 11], np.random.default_rng(2)
    labels = [label for label in LABELS[1:] if "I" in label[::2]]
    layers, expected = [results.LayerError(QuantumCircuit(3), chain, None)], []
    for listed in ([12, 10, 11], [11, 12, 10]):
        rates = rng.uniform(0, 1e-2, len(labels))
        theirs = ["".join(label[chain.index(q)] for q in reversed(listed)) for label in labels]
        error = results.PauliLindbladError(PauliList(theirs), rates)
        layers.append(results.LayerError(QuantumCircuit(3), listed, error))
        terms = [(label, [0, 1, 2], rate) for label, rate in zip(labels, rates, strict=True)]
        expected.append(PauliLindbladMap.from_sparse_list(terms, 3))
    with pytest.warns(UserWarning, match=r"left out the layers \[0\]|renumbered") as caught:
        learned = read_learned_noise(save_with_qiskit(results.NoiseLearnerResult(layers, {})))
    assert (learned.qubits, len(caught)) == (chain, 2)
    for layer, channel in zip(learned.layers, expected, strict=True):
        assert layer.fidelity(LABELS) == pytest.approx(qiskit_fidelities(channel, LABELS))


def test_raw_results_of_the_newer_learner_agree_with_its_decoder(save):
    decoder = pytest.importorskip("qiskit_ibm_runtime.decoders.noise_learner_v3.decoder")
    rates = {"data": base64.b64encode(np.array([0.01, 0.02]).tobytes()).decode(), "shape": [2]}
    selection = {"fraction_kept": {}, "success_rates": {}}
    result = {
        "generators_sparse": [[["X", [0]], ["XY", [0, 1]]], [["ZZ", [1, 2]]]],
        "num_qubits": 3,
        "rates": rates,
        "rates_std": rates,
        "metadata": {"learning_protocol": "lindblad", "post_selection": selection},
    }
    text = json.dumps({"schema_version": "v0.2", "data": [result]})
    channel = decoder.NoiseLearnerV3ResultDecoder.decode(text)[0].to_pauli_lindblad_map()
    (layer,) = read_noise(save(text))
    assert layer.fidelity(LABELS) == pytest.approx(qiskit_fidelities(channel, LABELS))


@pytest.mark.real_data
def test_the_learned_layer_of_ibm_hanoi(real_data):
    (layer,) = read_noise(real_data / "learned_noise" / "hanoi_10q.csv")
    assert (layer.n_qubits, len(layer.rates)) == (10, 111)
    assert layer.rates.sum() == pytest.approx(0.0711683, abs=1e-7)
    bonds = {tuple(qubits) for _, qubits, _ in layer.to_sparse_list() if len(qubits) == 2}
    assert bonds == set(pairwise(range(10)))
