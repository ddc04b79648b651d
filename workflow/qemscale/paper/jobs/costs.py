"""Seconds on one core and peak bytes of each rule, from the parameters in its file name."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

from qemscale.paper.circuits.names import has_stabilizers
from qemscale.paper.floquet import mps
from qemscale.paper.floquet.model import compiled_depth, steps_across
from qemscale.paper.floquet.point.check import checked_runs
from qemscale.paper.maps.dense import dense_bytes
from qemscale.tem.cost import estimate_build

# A sweep asks for the same few sizes thousands of times.
_build_cost = cache(estimate_build)

Parameters = Mapping[str, Any]
Cost = tuple[float, float]

#: Seconds per n³ of an n × n singular value decomposition, by way of a band.
_SVD_SECONDS = 2e-10
#: What a schedule holds for each SWAP.
_SWAP_BYTES = 2000
#: About how many values of χ the advantage experiment's scan tries, in both norms together.
_SCAN_ESTIMATES = 10


def tem_map(job: Parameters) -> Cost:
    """Each thread needs room of its own; how much time it saves is not counted on."""
    layers = math.ceil(job["depth"] * _routing(job))
    size = job["qubits"], layers, job["bond"]
    kind = {"method": job.get("method", "auto"), "clifford": has_stabilizers(job)}
    shared = _build_cost(*size, **kind, threads=job.get("threads", 1))
    swaps = job["qubits"] * (layers - job["depth"]) / 2
    return _build_cost(*size, **kind).seconds, shared.bytes + _SWAP_BYTES * swaps


def _routing(job: Parameters) -> float:
    """Updates with their SWAPs over those of a line, as counted on 12 to 98 qubits."""
    side = math.sqrt(job["qubits"])
    counted = {"line": 1, "ring": 4.4, "heavy-hex": 0.9 * side, "all-to-all": 0.3 * side**2}
    return max(1, counted.get(job.get("graph", "line"), 2 * side))


def first_order(job: Parameters) -> Cost:
    """A line has 12 generators for each qubit, and a grid 21."""
    letters = (21 if "graph" in job else 12) * job["qubits"] ** 2 * job["depth"]
    return 5e-7 * letters, 8.0 * letters


def thresholds(job: Parameters) -> Cost:
    seconds, memory = first_order(job)
    return seconds * job["depth"] / 2, memory


def needed_bonds(job: Parameters) -> Cost:
    """A build for each depth, until the bonds fill up; that takes about eight layers."""
    seconds, memory = tem_map({**job, "depth": min(job["depth"], 8)})
    return 3 * seconds, memory


def depth_scan(job: Parameters) -> Cost:
    """A build and a search for the best order, for each circuit and depth."""
    seconds, memory = tem_map({**job, "graph": job["connectivity"], "depth": sum(job["depths"])})
    return job["circuits"] * (seconds + 1e-6 * job["qubits"] ** 3 * sum(job["depths"])), memory


def exact_spectrum(job: Parameters) -> Cost:
    """A map that is not diagonal is as large as a diagonal one on twice the qubits."""
    sites = min(job["qubits"] * (1 if has_stabilizers(job) else 2), 100)
    return _SVD_SECONDS * 8.0**sites, dense_bytes(sites)


def discarded_norms(job: Parameters) -> Cost:
    seconds, memory = exact_spectrum(job)
    return 3 * job["depth"] * seconds, memory


def shots(job: Parameters) -> Cost:
    """A map for each εNL, or one for the drift. The number of shots costs nothing."""
    maps = len(job["errors"]) if "errors" in job else 1
    seconds, memory = _build_cost(job["qubits"], job["depth"], job["bond"])
    # Past χ* the blocks are dense, and the drift's map is so nearly exact that it takes SVDs.
    seconds *= 1.4 if "errors" in job else 3.5
    # stim holds a frame for each of the 12 errors of a site.
    frames = 12 * job["qubits"] * job["depth"]
    return maps * (seconds + 2e-5 * frames), memory + frames * (1e3 + job["qubits"])


def pauli_strings(job: Parameters) -> Cost:
    """For the studies that only follow Pauli strings through random circuits."""
    area = job["qubits"] * job["depth"] if "qubits" in job else job.get("area", 3000)
    return 2e-4 * area * job["circuits"], 2e4 * area


def compression_law(job: Parameters) -> Cost:
    """For the maps behind TEM's corrected laws, which add up to about ten of 30 × 30."""
    seconds, memory = _build_cost(30, 30, job["bond"])
    return 10 * seconds, memory


def weight_scan(job: Parameters) -> Cost:
    """For the scan over the observable's weight, which builds one map and four within cones."""
    seconds, memory = _build_cost(job["qubits"], job["depth"], job["bond"])
    return 2.3 * seconds, memory


def kicked_ising(job: Parameters) -> Cost:
    """For both norms on a kicked Ising circuit. Its reference values take up to 0.3 GB."""
    sites = job["qubits"] if "qubits" in job else 3 * job["rows"] ** 2
    bond = max(job["bonds"])
    return 10 + 3e-4 * sites * job["steps"] * bond**2, 3e8 + 400.0 * sites * bond**2


def technique_race(job: Parameters) -> Cost:
    """For each depth, a forecast, a few exact means and, off the Clifford circuit, builds."""
    n_qubits, layers, bond = job["qubits"], sum(job["depths"]), job["bond"]
    per_site = 6e-4 + 2e-6 * bond**2 * (job["course"] != "random")
    dense = 4.0**n_qubits * (job["course"] == "interacting")
    seconds = 3 + 0.5 * len(job["depths"]) + layers * n_qubits * (per_site + 2e-8 * dense)
    return seconds, 3e8 + 50 * dense + 3e4 * n_qubits * max(job["depths"])


def mps_sweep(job: Parameters) -> Cost:
    """The MPS runs on one ring."""
    n_qubits = job["qubits"]
    steps = int(steps_across(n_qubits))
    runs = len(job["couplings"]) * (job["points"] + 1)
    seconds = runs * (0.05 + 9e-9 * mps.open_bond(n_qubits, steps) ** 3)
    # The search for the phase φ takes N + 1 dense runs.
    seconds += len(job["couplings"]) * 3e-9 * n_qubits**2 * steps * 2.0 ** min(n_qubits, 100)
    return seconds, mps.peak_bytes(n_qubits, steps)


def advantage_experiment(job: Parameters) -> Cost:
    """The noisy device, its modified observables and their shots on one ring."""
    n_qubits, couplings = job["qubits"], len(job["couplings"])
    depth = int(compiled_depth(steps_across(n_qubits)))
    # Each trip of the closing bond along the chain and back costs as much as four layers.
    scan, weighted = (
        _build_cost(n_qubits, 5 * depth, job[bond], clifford=False) for bond in ("bond", "weighted")
    )
    # Shots that agree in basis and bits are contracted once.
    rows = min(job["shots"], job["bases"] * 2.0**n_qubits)
    estimates = couplings * job["full"] + _SCAN_ESTIMATES
    seconds = (
        couplings * (7.5e-9 * n_qubits * depth * 4.0**n_qubits + 2 * weighted.seconds)
        + 3 * scan.seconds
        + estimates * (0.2 + 2e-6 * n_qubits * rows)
    )
    return seconds, 17 * 4.0**n_qubits + max(scan.bytes, weighted.bytes) + 400 * rows


def mpo_sweep(job: Parameters) -> Cost:
    """The MPO runs on a small ring, and one of χ = 1 on a large one."""
    n_qubits, couplings = job["qubits"], len(job["couplings"])
    seconds, memory = mps_sweep({**job, "points": 0})
    # The closing gate makes every link 16 times larger for a while.
    links = [16.0 * min(bond, 4 ** (n_qubits // 2)) for bond in job["bonds"]]
    seconds += couplings * n_qubits**2 * sum(1e-3 + 5e-11 * link**3 for link in links)
    return 2 + seconds + 9e-4 * job["point"] ** 2, memory + 64 * n_qubits * max(links) ** 2


def point_means(job: Parameters) -> Cost:
    """The mean field over pairs, for every ring up to the given one."""
    return 4e-6 * job["qubits"] ** 3, 5e3 * job["qubits"] ** 2


def point_maps(job: Parameters) -> Cost:
    """Two weighted builds and a plain one, on a ring at the verifiable point."""
    n_qubits, bond = job["qubits"], job["bond"]
    area = n_qubits * compiled_depth(steps_across(n_qubits))
    return area * (4.5e-3 + 1.8e-5 * bond**2), 2e4 * area + 600.0 * n_qubits * bond**2


def point_check(job: Parameters) -> Cost:
    """The dense noisy states that check the mean field."""
    runs = checked_runs(job["rings"], job["steps"])
    seconds = sum(2.5e-9 * n * compiled_depth(steps) * 4.0**n for n, steps in runs)
    return float(seconds), 17 * 4.0 ** max(job["rings"])
