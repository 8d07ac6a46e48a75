"""Published costs in closed form, typed in from the papers.

No bloq takes its count from here: the tests hold the two against each other. Costs are Toffolis,
with one control where a paper counts one. The arguments are the papers' symbols:

    n      N, the number of entries        lam    λ, the block size (but see `bit_packets_alpha`)
    b      b, the bits in a word           alpha  α, the number of packets
    m      m, the number of tables         mu     μ, the bits in a packet

References:
    Motlagh and Pocrnic, Halving the cost of QROM, arXiv:2605.20334. The functions that name
    no other source are as that paper states them, its quotations of earlier work included.
"""

import sympy

from qrom_bloqs.sizes import Size, ceil_div, ceil_log2, ratio


def naive(n: Size) -> Size:
    """One multi-controlled gate for each entry."""
    return n * (sympy.log(n, 2) - 1)


def unary_iteration(n: Size) -> Size:
    """Babbush et al. 2018."""
    return sympy.sympify(n)


def clean_select_swap(n: Size, b: Size, lam: Size) -> Size:
    """Low et al., with `bank_qubits` clean qubits."""
    return ratio(n, lam) + b * lam


def low_select_swap(n: Size, b: Size, lam: Size) -> Size:
    """Low et al., with `block_qubits` dirty qubits."""
    return 2 * ratio(n, lam) + 4 * b * lam


def berry_select_swap(n: Size, b: Size, lam: Size) -> Size:
    """Berry et al. 2019, with `bank_qubits` dirty qubits."""
    return 2 * ratio(n, lam) + 4 * b * (lam - 1)


def select_copy_unrefined(n: Size, b: Size, lam: Size) -> Size:
    """SelectCopy with a bank for r = 0 too, so with `block_qubits` dirty qubits."""
    return 2 * ratio(n, lam) + 2 * b * lam + 2 * lam - 6


def select_copy(n: Size, b: Size, lam: Size) -> Size:
    """SelectCopy, with `bank_qubits` dirty qubits."""
    return 2 * ratio(n, lam) + 2 * b * (lam - 1) + 2 * lam - 6


def block_qubits(b: Size, lam: Size) -> Size:
    """A word for every entry of a block."""
    return b * lam


def bank_qubits(b: Size, lam: Size) -> Size:
    """A word for every entry of a block but the first."""
    return b * (lam - 1)


def sequential(n: Size, b: Size, lam: Size, m: Size) -> Size:
    """m tables, each into its own target."""
    return (m + 1) * (ratio(n, lam) + b * (lam - 1) + lam - 3)


def sequential_overwriting(n: Size, b: Size, lam: Size, m: Size) -> Size:
    """m tables through one target, as printed. The circuit has one Toffoli more."""
    return (m + 1) * ratio(n, lam) + (m + 2) * (b * (lam - 1) + lam - 3)


def berry_uncompute(n: Size, lam: Size) -> Size:
    """Uncomputation by measurement in Berry et al. 2019, with λ − 1 dirty qubits."""
    return 2 * ratio(n, lam) + 4 * lam


def select_copy_uncompute(n: Size, lam: Size) -> Size:
    """Uncomputation by measurement with SelectCopy, with λ − 1 dirty qubits."""
    return 2 * ratio(n, lam) + 2 * lam - 6


def bit_packets_alpha(n: Size, b: Size, lam: Size, alpha: Size) -> Size:
    """The α form. Its block size is αλ, not λ."""
    selects = (1 + ratio(1, alpha)) * ratio(n, lam)
    return selects + (b + ratio(b, alpha)) * (alpha * lam - 1) + (alpha + 1) * (alpha * lam - 3)


def bit_packets_alpha_dirty(b: Size, lam: Size, alpha: Size) -> Size:
    return b * lam - ratio(b, alpha)


def bit_packets_single_bits(n: Size, b: Size, lam: Size) -> Size:
    """The α form at α = b. Its block size is bλ."""
    return (1 + ratio(1, b)) * ratio(n, lam) + 2 * (b + 1) * (b * lam - 2)


def bit_packets_leading(n: Size, b: Size, lam: Size) -> Size:
    """What `bit_packets_single_bits` tends to for N ≫ b²λ²."""
    return (1 + ratio(1, b)) * ratio(n, lam)


def theorem_1(n: Size, b: Size, lam: Size, mu: Size) -> Size:
    """Bit packets for any N, b and μ, and a power of two 1 < λ < N."""
    walks = (ceil_div(b, mu) + 1) * (ceil_div(n, lam) + lam - 3)
    return walks + (lam - 1) * (mu * (b // mu + 1) + b % mu)


def theorem_1_dirty(lam: Size, mu: Size) -> Size:
    return mu * (lam - 1)


def theorem_1_clean(n: Size, lam: Size) -> Size:
    """Ancillas, not counting the b qubits of the target."""
    return sympy.Max(sympy.ceiling(sympy.log(ratio(n, lam), 2)), sympy.log(lam, 2))


def theorem_1_rescaled(n: Size, b: Size, lam: Size, mu: Size) -> Size:
    """Theorem 1 with blocks of λ⌊b/μ⌋, which use about as many qubits as SelectCopy's λ."""
    return theorem_1(n, b, lam * (b // mu), mu)


def theorem_1_rescaled_dirty(b: Size, lam: Size, mu: Size) -> Size:
    return theorem_1_dirty(lam * (b // mu), mu)


def dense_published(n: Size, b: Size, lam: Size, mu: Size) -> Size:
    """Motlagh's follow-up, arXiv:2610.02321, Eq. 9. Its blocks hold 2λ entries.

    This is the equation as others quote it.
    """
    return (ceil_div(b, mu) + 1) * (ceil_div(n, 2 * lam) + lam - 3) + 2 * lam * (b + mu)


def dense_published_dirty(lam: Size, mu: Size) -> Size:
    return mu * lam


def plain(n: Size) -> Size:
    """All the products of the bits of an address below n."""
    return n - 1 - ceil_log2(n)


def gidney_phase_lookup(h: Size, l: Size) -> Size:  # noqa: E741
    """Gidney's phase lookup, arXiv:2505.15917, for up to H·L entries."""
    return plain(h) + plain(l)


def two_row_loader(h: Size, l: Size, b: Size) -> Size:  # noqa: E741
    """The public loader that serves two of its L rows with one Toffoli, for up to H·L entries."""
    return plain(h) + plain(l) + b * ceil_div(l - 1, 2)
