"""The long form of tests/test_known_claims.py: `PYTHONPATH=tests python tests/fuzz/verdicts.py COUNT [SEED]`.

It prints each wrong verdict, each fault and each false claim that passed as tested, with running counts.
Every fifth batch of claims gets a tenth of the budgets. A wrong verdict or a fault makes the exit status 1.
"""

import sys
import time
from collections import Counter
from contextlib import nullcontext
from itertools import count
from random import Random

from support.deciding import a_tenth_of_the_budgets, judged
from support.known_claims import any_claims


def main(wanted, seed=0):
    counts = Counter(wrong=0, fault=0)
    for batch in count():
        is_cut = batch % 5 == 4
        with a_tenth_of_the_budgets() if is_cut else nullcontext():
            for claim in any_claims(Random(f"{seed}/{batch}")):
                verdict, reason = judged(claim)
                verdict = "false but tested" if verdict == "tested" and not claim.is_true else verdict
                counts[verdict] += 1
                if verdict in ("wrong", "fault", "false but tested"):
                    print(
                        f"{verdict.upper()} in batch {batch}{', cut' * is_cut}: {claim}: {reason}", flush=True
                    )
        is_done = counts.total() >= wanted
        if is_done or batch % 100 == 99:
            print(f"{counts.total()} claims, {time.process_time():.0f} s of CPU: {dict(counts)}", flush=True)
        if is_done:
            return bool(counts["wrong"] or counts["fault"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
