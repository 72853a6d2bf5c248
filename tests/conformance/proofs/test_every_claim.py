"""The whole of `sugarscape prove`, which no other test runs."""

import json
import re
from pathlib import Path

from sugarscape_ref.sequence import RULES

REPORT = Path(__file__).parents[3] / "reports" / "proofs.md"
RELEASED = (
    *("InitialSugarScape", "InitialSugarScape.agent", "InitialSugarScape.room"),
    *("InitialSugarScape.bits", "Trade.welfare", "Inheritance.share", "Inheritance.conservation"),
    *("MakeLoans.conservation", "PayLoans.conservation", "MakeLoans.limits", "MakeLoans.amount"),
    *("MakeLoans.totals", "Culture.tribe", "ImmuneResponse.window", "ImmuneResponse.immunity"),
)


def test_every_claim_is_proved_and_each_rule_at_all_sizes(sugarscape):
    done = sugarscape("prove", "--json", "-", timeout=580)
    claims = {claim["id"]: claim for claim in json.loads(done.stdout)["claims"]}
    assert [claim for claim in claims.values() if claim["status"] != "proved"] == []
    assert done.returncode == 0 and set(RELEASED) <= claims.keys()
    for rule in RULES:
        claim, (satisfiable, dropped, *_) = claims[rule], claims[rule]["evidence"]
        assert (claim["claim"], claim["scope"]) == ("preserves the invariant", "all sizes")
        assert satisfiable.startswith("satisfiable: ") and dropped.startswith("without ")
        assert f"{rule}.agrees" in claims
    assert re.findall(r"(?m)^\| `(\S+)` \|", REPORT.read_text(encoding="utf-8")) == list(claims)
