"""Short ways to put a claim to the prover, and to damage a certificate."""

import copy
import random

from drverify.claims.building import build_case
from drverify.evidence import Effort
from drverify.kernel.checker import check
from drverify.prove.engine import decide


def case(claim, parameters="", vectors="", assume=(), proof=(), **let):
    claims = [claim] if isinstance(claim, str) else claim
    return build_case(
        "test",
        parameters=parameters.split(),
        vectors=vectors.split(),
        let=let,
        assume=assume,
        claim=claims,
        proof=proof,
    )


def finding(*arguments, illustrate=False, **keywords):
    """The prover's answer. Every certificate in it is checked again, and a firm verdict must have one."""
    found = decide(case(*arguments, **keywords), Effort(examples=5, illustrate=illustrate))
    if found is not None:
        assert found.certificates or found.verdict in ("tested", "unknown")
        for certificate in found.certificates:
            check(certificate)
    return found


def verdict(*arguments, **keywords):
    found = finding(*arguments, **keywords)
    return found and found.verdict


def places(node, path=()):
    """The path to every entry of a JSON document."""
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield (*path, key)
        yield from places(node[key], (*path, key))


def changed(document, path, change):
    """A copy in which the entry at `path` is replaced by `change(entry)`, or is removed if that is None."""
    result = holder = copy.deepcopy(document)
    for key in path[:-1]:
        holder = holder[key]
    if (new := change(holder[path[-1]])) is None:
        del holder[path[-1]]
    else:
        holder[path[-1]] = new
    return result


VOCABULARY = """( ) , + - * / ^ & == != < <= in not and or = 0 1 2 1/2 10 f g w z gamma sigma x.1 x.3 v.1 r.2
w.1 fix inf contraction error_bound rate solutions T( prox( norm( dot( sqrt( abs( max( value( conj( gradient(
dist( subgradient( lemma cases sign solve bound attain sum claim excess convex( monotone strong
all( any( sum( series( lim( at( w( j n descent cluster induction passage"""
WORDS = VOCABULARY.split()


def mutated(document, chance: random.Random):
    def change(entry):
        if isinstance(entry, str) and chance.random() < 0.8:
            start = chance.randint(0, len(entry))
            stop = chance.choice([start, start + 1, len(entry)])
            return entry[:start] + " ".join(chance.choices(WORDS, k=chance.randint(0, 3))) + entry[stop:]
        return chance.choice(
            [None, 0, 1, 3, -1, 10**30, 0.5, True, "", "1", [], {}, [entry], [entry, entry], {"f": entry}]
        )

    return changed(document, chance.choice(list(places(document))), change)
