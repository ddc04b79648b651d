"""bind_noise on circuits without boxes. Most answers are closed forms or Qiskit's own."""

import json
import math
import warnings
from itertools import pairwise

import numpy as np
import pytest
import stim

import qemscale
from qemscale import Circuit, InputError, NoiseLayer, bind_noise, damping
from qemscale.device.binding import bind
from qemscale.device.model import read_device

pytest.importorskip("qiskit_ibm_runtime")
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.quantum_info import PauliLindbladMap, random_unitary
from qiskit.transpiler import CouplingMap, Layout
from qiskit_ibm_runtime import RuntimeDecoder, RuntimeEncoder

from qiskit_noise import Reference, learner_result, mitigated, random_terms

# Whatever binding assumes, it says; so a test that expects no warning must get none.
pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "ignore:some gates could run earlier", "ignore:.*have rates above 1"
)

EVEN, ODD = [(0, 1), (2, 3)], [(1, 2), (3, 4)]
FILES = [
    "exercise4_noisemodel",
    "ibm_strasbourg_noise_model_2",
    "ibm_strasbourg_noise_model_4",
    "ibm_cusco_noise_model_3",
]


def layered(n_qubits, *layers, barriers=True):
    circuit = QuantumCircuit(n_qubits)
    for pairs in layers:
        for pair in pairs:
            circuit.cz(*pair)
        if barriers:
            circuit.barrier()
    return circuit


def flip(qubit, rate, n_qubits=5):
    return PauliLindbladMap.from_sparse_list([("X", [qubit], rate)], n_qubits)


@pytest.fixture
def save(tmp_path):
    def write(content, name="noise.json"):
        text = content if isinstance(content, str) else json.dumps(content, cls=RuntimeEncoder)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize("seed", range(24))
def test_an_untruncated_map_restores_the_ideal_value(seed, save):
    rng = np.random.default_rng(seed)
    position, barriers = ("before", "after")[seed % 2], ("all", "none", "some")[seed % 3]
    n = 4
    line = rng.permutation(n).tolist()
    kinds = [[line[:2], line[2:]], [line[2:0:-1]], [[line[0], line[3]], line[1:3]]]
    # The last qubit is a neighbour that the circuit does not use.
    *layout, spectator = rng.choice(30, n + 1, replace=False).tolist()
    terms = [random_terms(rng, [*line, n]) for _ in kinds]
    circuit, reference = QuantumCircuit(n), Reference(n + 1)
    for kind in rng.integers(len(kinds), size=4):
        for qubit in rng.permutation(n).tolist():
            circuit.append(gate := random_unitary(2, rng), [qubit])
            reference.gate(gate, [qubit])
        reference.layer(kinds[kind], terms[kind], position)
        for pair in kinds[kind]:
            circuit.cx(*pair)
        if barriers != "none":
            circuit.barrier(*([] if barriers == "all" else rng.choice(n, 2, False).tolist()))
    for qubit in range(n):
        circuit.append(gate := random_unitary(2, rng), [qubit])
        reference.gate(gate, [qubit])

    order = rng.permutation(len(kinds))
    learned = learner_result([(kinds[k], terms[k]) for k in order], [*layout, spectator], rng, "cx")
    source = save(learned) if seed % 4 < 2 else learned
    with warnings.catch_warnings():
        # These random errors fall on any pair alike, and a device's do not.
        warnings.filterwarnings("ignore", ".*has its two-qubit errors on")
        bound = bind_noise(circuit, source, position, layout)
    noisy, restored, ideal = mitigated(bound, reference, circuit, rng)
    assert restored == pytest.approx(ideal, abs=1e-9)
    assert abs(noisy - ideal) > 1e-4


@pytest.mark.parametrize("barriers", [False, True])
@pytest.mark.parametrize(("steps", "label"), [(1, "XZ"), (3, "IZ")])
def test_noise_stands_between_the_one_and_the_two_qubit_gates(steps, label, barriers):
    circuit, reference = QuantumCircuit(2), Reference(2)
    terms = [("Z", [0], 0.05)]
    for _ in range(steps):
        circuit.h([0, 1])
        circuit.cz(0, 1)
        for item in circuit.data[-3:-1]:
            reference.gate(item.operation, [circuit.find_bit(item.qubits[0]).index])
        reference.layer([(0, 1)], terms, "before", "cz")
        if barriers:
            circuit.barrier()
    learned = [([(0, 1)], NoiseLayer.from_sparse_list(terms, 2))]
    tem = qemscale.build_tem(*bind_noise(circuit, learned, "before"), max_bond=None)
    assert reference.value(label) * tem.diagonal(label)[0] == pytest.approx(1, abs=1e-12)


def test_a_plain_list_acts_before_the_whole_layer():
    source = QuantumCircuit(2)
    source.h(0)
    source.cz(0, 1)
    circuit, noise = Circuit.from_qiskit(source), [NoiseLayer.from_sparse_list([("X", [0], 1)], 2)]
    assert bind_noise(circuit, noise) == (circuit, noise)
    assert damping(circuit, noise, "XZ") == pytest.approx([math.exp(-2)])
    with pytest.warns(UserWarning, match="before each whole layer.*bind_noise"):
        assert damping(source, noise, "XZ") == pytest.approx([math.exp(-2)])


def test_layers_find_their_noise_by_their_gates(save):
    a, b = [(0, 1)], [(1, 2)]
    learned = learner_result([(b, [("X", [1], 0.001)]), (a, [("X", [1], 0.05)])], [0, 1, 2])
    circuit = layered(3, b, a, b, b, a, b)
    tuples = [(b, flip(1, 0.001, 3)), ([(1, 0)], flip(1, 0.05, 3))]
    decoded = {"data": json.loads(save(learned).read_text(), cls=RuntimeDecoder).data}
    for source in (learned, save(learned), list(learned), decoded, tuples, save(tuples, "t.json")):
        bound = bind_noise(circuit, source, "before")
        assert damping(*bound, "Z1") == pytest.approx([math.exp(-2 * (4 * 0.001 + 2 * 0.05))])
    binding = bind(circuit, learned)
    assert [(x.learned, x.position) for x in binding.layers[:2]] == [(0, "before"), (1, "before")]
    assert binding.assumptions == ()


@pytest.mark.parametrize("gates", [EVEN, []])
def test_a_layout_that_runs_down_the_device(save, gates):
    layout = [29, 28, 27, 17]
    terms = [("X", [0], 0.05), *(("ZZ", pair, 1e-3) for pair in pairwise(range(4)))]
    path, circuit = save(learner_result([(gates, terms)], layout)), layered(4, EVEN)
    right = pytest.approx([math.exp(-0.1)])
    assert damping(*bind_noise(circuit, path, layout=layout), "Z0") == right
    assert damping(circuit, qemscale.read_noise(path, layout=layout), "Z0") == right
    with pytest.warns(UserWarning, match=r"device's \[29, 28, 27, 17\]; `layout`"):
        assert damping(circuit, path, "Z0") == right
    with pytest.warns(UserWarning, match=r"qubits \[17, 27, 28, 29\] as 0 to 3.*layout"):
        qemscale.read_noise(path)


def test_a_device_wide_map_stays_on_its_qubits(save):
    circuit = layered(133, *[[(10, 11), (12, 13), (11, 12)]] * 2, barriers=False)
    binding = bind(circuit, save([flip(10, 0.05, 133)]))
    assert damping(binding.circuit, binding.noise, "Z10") == pytest.approx([math.exp(-0.4)])
    assert binding.used_qubits == (10, 11, 12, 13)
    assert "every layer takes the one map" in binding.assumptions[0]
    assert "`position` sets this" in binding.assumptions[1]


@pytest.mark.parametrize("level", range(4))
def test_transpiled_circuits_and_their_openqasm(level, save):
    rng, layout = np.random.default_rng(level), [9, 8, 7, 6, 5]
    source = QuantumCircuit(5)
    source.reset(range(5))
    for pairs in [EVEN, ODD] * 2:
        source.h(range(5))
        source.compose(layered(5, pairs, barriers=False), inplace=True)
    source.delay(20_000, 0)
    source.measure_all()
    learned = learner_result([(x, random_terms(rng, range(5))) for x in (ODD, EVEN)], layout)
    device = transpile(
        source,
        basis_gates=["cz", "rz", "sx", "x"],
        coupling_map=CouplingMap.from_line(14),
        initial_layout=layout,
        optimization_level=level,
        seed_transpiler=1,
    )
    for circuit in device, save(qasm2.dumps(device), "2.qasm"), save(qasm3.dumps(device), "3.qasm"):
        binding = bind(circuit, learned)
        assert [layer.learned for layer in binding.layers] == [1, 0, 1, 0]
        assert binding.used_qubits == (5, 6, 7, 8, 9)
        assert binding.assumptions == ()
    with pytest.raises(InputError, match="was transpiled"):
        bind_noise(device, learned, layout=layout)


def test_part_of_a_learned_layer_takes_its_noise():
    learned = [(EVEN, flip(0, 0.01)), (ODD, flip(0, 0.02)), ([(0, 1)], flip(0, 0.04))]
    with pytest.warns(UserWarning, match=r"1 of the circuit's 2 layers.*only part.*\(3, 4\)"):
        bound = bind_noise(layered(5, [(0, 1)], [(3, 4)]), learned, "after")
    assert damping(*bound, "Z0") == pytest.approx([math.exp(-0.12)])


def test_gates_wait_for_their_learned_layer_only_with_a_warning():
    first, second = [(0, 1)], [(2, 3)]
    learned = [(first, flip(0, 0.01)), (second, flip(0, 0.02))]
    with pytest.warns(UserWarning, match="put barriers"):
        bound = bind_noise(layered(5, first, second, second, barriers=False), learned, "before")
    assert [layer.rates[0] for layer in bound[1]] == [0.01, 0.02, 0.02]


def test_barriers_on_single_gates_do_not_split_a_learned_layer():
    circuit = QuantumCircuit(5)
    for pair in EVEN:
        circuit.cz(*pair)
        circuit.barrier(*pair)
    assert bind_noise(circuit, [(EVEN, flip(0, 0.01))], "before")[0].depth == 1


def test_layers_on_the_same_pairs_are_told_apart_by_their_gates():
    layers = [
        learner_result([([pair], [("X", [0], rate)])], [0, 1], gate=gate)[0]
        for gate, pair, rate in [("cx", (0, 1), 0.1), ("cx", (1, 0), 0.2), ("cz", (0, 1), 0.3)]
    ]
    _, noise = bind_noise(stim.Circuit("CZ 1 0\nCX 1 0 0 1"), layers)
    assert [layer.rates[0] for layer in noise] == [0.3, 0.2, 0.1]
    with pytest.warns(UserWarning, match="differ in kind or direction"):
        bind_noise(stim.Circuit("CZ 0 1"), layers[:1])
    with pytest.warns(UserWarning, match=r"layers \[0, 1\] all have the gates"):
        bind_noise(layered(5, EVEN), [(EVEN, flip(0, 0.1)), (EVEN, flip(0, 0.2))], "after")


def test_bare_maps_follow_the_first_use_of_each_layer(save):
    table = save("layer,pauli,rate\na,IIIIX,0.01\nb,IIIIX,0.02\n", "rates.csv")
    binding = bind(layered(5, ODD, ODD, EVEN), table)
    assert [x.to_sparse_list() for x in binding.noise] == [
        [("X", [4], rate)] for rate in (0.01, 0.01, 0.02)
    ]
    for words, sentence in zip(
        ["`qubit_order`", "first uses", "`position`"], binding.assumptions, strict=True
    ):
        assert words in sentence
    _, noise = bind_noise(layered(5, EVEN), save("IIIIX 0.01", "a"), "before", qubit_order="right")
    assert noise[0].to_sparse_list() == [("X", [0], 0.01)]


def test_a_dead_qubit_is_a_warning_only_where_it_is_used(save):
    path = save(learner_result([(EVEN, [("X", [0], 0.01), ("X", [4], 12.4)])], range(5)))
    binding = bind(layered(5, EVEN), path)
    assert (binding.noise[0].rates.tolist(), binding.assumptions) == ([0.01, 12.4], ())
    assert read_device(path).dead_qubits == [4]
    circuit = layered(5, EVEN)
    circuit.h(4)
    with pytest.warns(UserWarning, match=r"qubits \[4\] have rates above 1"):
        assert damping(circuit, path, ["Z0", "X4"]) == pytest.approx(np.exp([-0.02, -24.8]))


def test_noise_on_unused_qubits_can_be_traced_out():
    terms = [("XY", [3, 4], 0.01), ("X", [4], 12.4), ("ZZ", [4, 5], 0.02)]
    learned = [(EVEN, NoiseLayer.from_sparse_list(terms, 6))]
    circuit, noise = bind_noise(layered(6, EVEN, EVEN), learned, "before", keep_unused=False)
    assert [layer.to_sparse_list() for layer in noise] == [[("X", [3], 0.01)]] * 2
    tem = qemscale.build_tem(circuit, noise, max_bond=None)
    assert tem.diagonal("Z3") == pytest.approx([math.exp(0.04)], abs=1e-12)


def test_a_device_is_read_in_its_own_numbers(save):
    terms = [("XY", [0, 1], 0.1), ("ZZ", [1, 2], 0.1)]
    device = read_device(save(learner_result([([(1, 0)], terms)], [7, 3, 5])))
    assert device.layers[0].pairs == ((3, 7),)
    assert device.layers[0].noise.to_sparse_list()[0] == ("YX", [3, 7], 0.1)
    assert (device.qubits, device.couplings) == ([3, 5, 7], [(3, 5), (3, 7)])


TWO = [(EVEN, flip(0, 0.1)), (ODD, flip(0, 0.2))]


@pytest.mark.parametrize(
    ("layers", "learned", "options", "cause"),
    [
        ([[(0, 1), (3, 4)]], TWO, {}, r"\(0, 1\), \(3, 4\) of layer 0.*lacks \(3, 4\).*barrier"),
        ([EVEN, [(1, 2), (0, 4)]], TWO, {}, r"layer 1.*nearest is learned layer 1.*lacks \(0, 4\)"),
        ([EVEN], TWO, {"position": "befor"}, "did you mean 'before'"),
        ([EVEN], TWO, {"layout": [0, 1]}, "lists 2 qubits for a circuit of 5"),
        ([EVEN], TWO, {"layout": [0, 1, 1, 2, 3]}, "each qubit once"),
        ([EVEN], TWO, {"layout": {0: 1}}, "must list"),
        ([EVEN], TWO, {"layout": Layout()}, "transpiled circuit itself"),
        ([EVEN], [(EVEN, flip(0, 0.1, 9))], {"layout": range(4, 9)}, "circuit's numbering"),
        ([ODD], [(ODD, flip(0, 0.1, 4))], {}, "only 4 qubits"),
        ([EVEN], [([(0, 1), (1, 2)], flip(0, 0.1))], {}, "share a qubit"),
        ([EVEN], [((0, 1), flip(0, 0.1))], {}, r"gate \(0, 1\) has 5 qubits"),
        ([EVEN], [((0, 1, 2), flip(0, 0.1))], {}, "write its gates like"),
        ([EVEN], [(EVEN, flip(0, 0.1).inverse())], {}, "not its inverse"),
        ([EVEN] * 3, [flip(0, 0.1), flip(0, 0.2)], {}, "2 maps do not name their gates"),
        ([EVEN], flip(0, 0.1, 3), {}, "has 3 qubits and does not say which"),
        ([EVEN], [], {}, "no learned noise"),
        ([EVEN], 0.01, {}, "expected a PauliLindbladMap"),
    ],
)
def test_mistakes_are_named(layers, learned, options, cause):
    with pytest.raises(InputError, match=cause):
        bind_noise(layered(5, *layers), learned, **options)


def test_a_refusal_shows_the_nearest_gates_of_a_wide_layer():
    learned = [([(q, q + 1) for q in range(0, 40, 2)], flip(0, 0.1, 40))]
    with pytest.raises(InputError, match=r"with \(30, 31\), \(32, 33\), \(34, 35\), \(0, 1\)"):
        bind_noise(layered(40, [(30, 31), (33, 34)]), learned)


def test_the_text_of_a_circuit_is_not_taken_for_a_path():
    with pytest.raises(InputError, match="not the text 'OPENQASM"):
        bind_noise(qasm2.dumps(layered(5, EVEN)), TWO)


@pytest.mark.parametrize("qubit", [None, "n/a"])
def test_mistyped_gates_in_a_file_are_named(save, qubit):
    with pytest.raises(InputError, match="layer 0: write its gates like"):
        bind_noise(layered(5, EVEN), save([([(qubit, 1)], flip(0, 0.1)), *TWO]))


def test_one_bit_flip_in_a_table_is_not_readout_noise(save):
    table = save("layer,pauli,rate\na,X0,0.01\nb,Z1,0.02\n", "rates.csv")
    assert [layer.learned for layer in bind(layered(5, EVEN, ODD), table).layers] == [0, 1]


def test_a_damaged_circuit_in_a_file_is_named(save):
    text = save(learner_result([(EVEN, [("X", [0], 0.1)])], range(5))).read_text()
    start = text.index("eJ", text.index("QuantumCircuit"))
    with pytest.raises(InputError, match=r"noise\.json, layer 0: its circuit is damaged"):
        bind_noise(layered(5, EVEN), save(text[: start + 8] + text[start + 16 :]))


@pytest.mark.real_data
@pytest.mark.parametrize("barriers", [True, False])
@pytest.mark.parametrize("name", FILES)
def test_real_files_bind_in_any_order(real_data, name, barriers):
    path = real_data / "learned_noise" / "qdc2024" / f"{name}.json"
    layers = json.loads(path.read_text(), cls=RuntimeDecoder)["data"]
    order = np.random.default_rng(1).permutation([0, 1, 2] * 4).tolist()
    circuit = QuantumCircuit(127)
    for layer in (layers[index] for index in order):
        circuit.sx(layer.qubits)
        for item in layer.circuit.data:
            if item.name == "ecr":
                circuit.ecr(*(layer.qubits[layer.circuit.find_bit(q).index] for q in item.qubits))
        if barriers:
            circuit.barrier()
    expected = [
        {
            frozenset(zip(letters, (layer.qubits[q] for q in qubits), strict=True)): rate
            for letters, qubits, rate in PauliLindbladMap.from_list(
                list(zip(layer.error.generators.to_labels(), layer.error.rates, strict=True))
            ).to_sparse_list()
        }
        for layer in layers
    ]
    for source in path, layers:
        opening, *noise = bind_noise(circuit, source)[1]
        assert len(opening.rates) == 0
        assert [
            {frozenset(zip(a, q, strict=True)): rate for a, q, rate in layer.to_sparse_list()}
            for layer in noise
        ] == [expected[index] for index in order]
