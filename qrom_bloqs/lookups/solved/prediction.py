"""What the solver will take, from a count of its equations and unknowns."""

from qrom_bloqs.lookups.solved.solver import luck


def predicted_toffolis(
    num_keys: int,
    address_bits: int,
    word_bits: int,
    *,
    num_clean: int,
    fresh: bool,
    is_controlled: bool = False,
) -> int | None:
    """About the Toffolis of a `Solver` for random words, or None if it would need more qubits.

    It follows the solver's steps, and takes all vectors as independent that are not bound to be
    dependent. Random tables come within two or three of it, unless they barely fit.
    """
    address = min(address_bits, num_keys - 1)
    ungated = address * is_controlled
    pool, held, unreadable, toffolis = 1 + address, 0, 0, 0
    # Once the bits of a wide word fill every dimension, the others are parities of them.
    missing = min(word_bits, num_keys - pool + ungated)
    room = num_clean + fresh * (missing - 1)
    equations = num_keys - min(luck(num_keys), num_keys // 4)
    while missing:
        if room < 0:
            pool, held, room = pool - 1, held - 1, 0
        while _all_products(pool, ungated, held) + missing <= num_keys:
            if room < 1:
                return None
            pool, held, room, toffolis = pool + 1, held + 1, room - 1, toffolis + 1
        count, unknowns = 1, 2 * pool - 2 + is_controlled - ungated + unreadable + missing
        while unknowns < equations and count < pool // 2:
            count += 1
            unknowns += pool - 1 - count
        missing, room = missing - 1, room - fresh
        new = max(min(count - fresh, room), 0)
        pool, held, room = pool + new + fresh, held + new, room - new
        unreadable += not fresh and new < count
        toffolis += count
    return toffolis


def _all_products(pool: int, ungated: int, held: int) -> int:
    """The dimension of the pool and its products. A helper h = fg has fg = fh = gh = h."""
    pairs = pool * (pool - 1) // 2 - ungated * (ungated - 1) // 2
    return 1 + pairs - 3 * held + 2 * min(held, ungated)
