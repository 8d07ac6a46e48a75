"""`borrow_idle_qubits` on each of Qualtran's examples that contains a lookup.

python benchmarks/examples.py [-v]
"""

import importlib
import re
import sys
from collections import Counter
from pathlib import Path

import qualtran.bloqs
import sympy
from qualtran import Bloq, BloqExample
from qualtran.resource_counting import get_bloq_callee_counts
from reporting import row

from qrom_bloqs import borrow_idle_qubits

EXTRA_CLEAN = 100


def examples() -> dict[str, BloqExample]:
    root, found = Path(qualtran.bloqs.__file__).parent, {}
    for path in sorted(root.rglob("*.py")):
        if "@bloq_example" in path.read_text() and not path.stem.endswith("_test"):
            parts = path.relative_to(root).with_suffix("").parts
            module = importlib.import_module(".".join(["qualtran.bloqs", *parts]))
            own = {k: v for k, v in vars(module).items() if isinstance(v, BloqExample)}
            found |= {example: f"{path.stem}.{name}" for name, example in own.items()}
    return {name: example for example, name in found.items()}


def has_lookup(bloq: Bloq, seen: set[Bloq]) -> bool:
    if re.search("QROM|QROAM", type(bloq).__name__):
        return True
    if bloq in seen:
        return False
    seen.add(bloq)
    return any(has_lookup(callee, seen) for callee, _ in get_bloq_callee_counts(bloq))


def outcome(bloq: Bloq, **options: object) -> str:
    try:
        changes = borrow_idle_qubits(bloq, **options).changes
    except Exception as error:
        return f"crashed: {error!r}"
    if any(change.replacement for change in changes):
        before, after = changes.toffolis or (0, 0)
        return "cheaper" if sympy.expand(before - after).is_positive else "replaced at a tie"
    reason = changes[0].reason if changes else "no lookup was found"
    for kind in (
        "none of ours is cheaper",
        "does not decompose",
        "raises",
        "would raise",
        "too large to open",
    ):
        reason = kind if kind in reason else reason
    return f"unchanged: {reason.split(';')[0]}"


def main() -> None:
    settings = {
        "defaults": {},
        f"`replace_clean`, `extra_clean={EXTRA_CLEAN}`": {
            "replace_clean": True,
            "extra_clean": EXTRA_CLEAN,
        },
    }
    counts = {setting: Counter({"cheaper": 0, "crashed": 0}) for setting in settings}
    for name, example in examples().items():
        try:
            if not has_lookup(bloq := example.make(), set()):
                continue
        except Exception as error:
            print(f"Qualtran cannot make or walk {name}: {error!r}", file=sys.stderr)
            continue
        for setting, options in settings.items():
            counts[setting][result := outcome(bloq, **options)] += 1
            if "-v" in sys.argv:
                print(name, result, file=sys.stderr, flush=True)
    row("outcome", *settings)
    row(*["---"] * (len(settings) + 1))
    for result in sorted(set().union(*counts.values())):
        row(result, *(found[result] for found in counts.values()))


if __name__ == "__main__":
    main()
