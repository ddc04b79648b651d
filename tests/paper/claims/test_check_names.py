"""The ledger takes the first check of a name, so that it need not import every module."""

from qemscale.paper.claims import ledger
from qemscale.paper.jobs.places import PAPER_CLAIMS


def test_each_claims_check_is_defined_in_exactly_one_module():
    modules = list(ledger._modules())
    names = {claim.get("check") or claim["id"] for claim in ledger.read_claims(PAPER_CLAIMS)}
    homes = {
        name: sum(getattr(getattr(m, name, None), "__module__", "") == m.__name__ for m in modules)
        for name in names
    }
    assert homes
    assert {name: count for name, count in homes.items() if count != 1} == {}
