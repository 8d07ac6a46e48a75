"""The `qrom-bloqs` command."""

import argparse
import re
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation

from qrom_bloqs import __version__, compare

_MAX_DIGITS = 100
_FLAGS = {
    "num_entries=": "--entries ",
    "bitsize=": "--bits ",
    "address_bits=": "--address-bits ",
    "dirty_budget=": "--dirty ",
    "clean_budget=": "--clean ",
}


def whole_number(text: str) -> int:
    """Read 65536, 65,536, 65_536, 1e9, 2^20 or 2**20 exactly."""
    problem = argparse.ArgumentTypeError(
        f"{text!r} is not a whole number below 1e{_MAX_DIGITS}, such as 65536, 1e9 or 2^20"
    )
    if power := re.fullmatch(r"(\d{1,3})(?:\^|\*\*)(\d{1,3})", text):
        text = str(int(power[1]) ** int(power[2]))
    elif re.fullmatch(r"\d{1,3}(,\d{3})+", text):
        text = text.replace(",", "")
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise problem from None
    if not number.is_finite() or number.adjusted() >= _MAX_DIGITS or number != int(number):
        raise problem
    return int(number)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="qrom-bloqs",
        description="Compare the Toffoli counts of table lookups within a budget of qubits.",
    )
    add = parser.add_argument
    add("--entries", type=whole_number, required=True, help="entries in the table, as 1e9 or 2^20")
    add("--bits", type=whole_number, required=True, help="bits in each entry")
    add("--address-bits", type=whole_number, help="take the entries as sparse keys of this width")
    add("--dirty", type=whole_number, default=0, help="idle qubits to borrow (default: 0)")
    add("--clean", type=whole_number, help="clean qubits to use (default: about log N)")
    add("--json", action="store_true", help="print JSON in place of a table")
    add("--version", action="version", version=f"%(prog)s {__version__}")
    args = parser.parse_args(arguments)
    for flag, least in {"entries": 1, "bits": 1, "address-bits": 1, "dirty": 0, "clean": 0}.items():
        if (value := getattr(args, flag.replace("-", "_"))) is not None and value < least:
            parser.error(f"--{flag} must be at least {least}, not {value}")
    try:
        table = compare(
            args.entries,
            args.bits,
            dirty_budget=args.dirty,
            clean_budget=args.clean,
            address_bits=args.address_bits,
        )
    except ValueError as error:
        parser.error(re.sub(r"\w+=", lambda found: _FLAGS.get(found[0], found[0]), str(error)))
    print(table.to_json() if args.json else table)


if __name__ == "__main__":
    main()
