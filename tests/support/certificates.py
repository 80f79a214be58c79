"""Short ways to write a certificate by hand."""


def certificate(claim, proof, kind="proof", example=None, **statement):
    values = dict.fromkeys(statement.get("parameters", ()), "1") | {
        v: ["0"] for v in statement.get("vectors", ())
    }
    points = {name: [{"x": ["0"], "u": ["0"]}] for name in statement.get("members", ())}
    example = example or {"dimension": 1, "values": values, "points": points}
    document = {"format": 1, "kind": kind, "statement": statement | {"claim": claim}, "example": example}
    return document if proof is None else document | {"proof": proof}


def total(*terms):
    return [{"rule": "sum", "terms": list(terms)}]


DENIAL = {"fact": "claim", "weight": "-1"}
