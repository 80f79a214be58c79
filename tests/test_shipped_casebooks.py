import json
import re
import subprocess
import sys
from collections import defaultdict

import pytest

RESULTS = {
    "pena-vera-zuluaga": 21,
    "giselsson-boyd": 27,
    "diaz-millan-ferreira-ugon": 13,
    "bauschke-dao-noll-phan": 32,
    "bauschke-dao-moursi": 8,
}
LABEL = re.compile(
    r"(Proposition|Lemma|Theorem|Corollary|Remark|Example|Conjecture|Fact|Table|Section) [\w.-]*\w"
)


def drverify(*arguments):
    return subprocess.run([sys.executable, "-m", "drverify", *arguments], capture_output=True, text=True)


@pytest.mark.parametrize("folder", [*RESULTS, "beyond"])
def test_a_folder_comes_out_as_expected_and_its_certificates_are_accepted(folder, tmp_path, request):
    path = request.config.rootpath / "casebooks" / folder
    done = drverify("check", str(path), "--json", "--timeout", "900", "--jobs", "2", "--out", str(tmp_path))
    cases = json.loads(done.stdout)["cases"]
    assert [(case["id"], case["reason"]) for case in cases if not case["as_expected"]] == []
    assert done.returncode == 0
    assert drverify("recheck", str(tmp_path)).returncode == 0
    assert "internal error" not in (tmp_path / "index.html").read_text(encoding="utf-8")

    verdicts = defaultdict(set)
    for case in cases:
        if label := LABEL.match(case["source"] or ""):
            verdicts[label[0]].add(case["verdict"])
    settled = [label for label, found in verdicts.items() if found & {"proved", "refuted"}]
    assert len(verdicts) >= RESULTS.get(folder, 0)
    assert len(settled) >= 0.8 * RESULTS.get(folder, 0)
