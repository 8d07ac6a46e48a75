"""Checking the real gates at real size."""

from qrom_bloqs.verification.check import Report, VerificationError, verify

__all__ = ["Report", "VerificationError", "verify"]
