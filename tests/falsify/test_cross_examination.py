from drverify import check_claim


def test_a_claim_for_every_k_may_name_a_derived_quantity():
    # From 4 the run is 4, 2, 0, -1, -2, …: the interval and the point are 1 apart.
    let = {"f": "box([1], [2])", "g": "point([0])"}
    result = check_claim("T([4], k) == [2] + k*gap", let=let, integers=["k"], assume=["k >= 2"])
    assert result.verdict == "proved"
