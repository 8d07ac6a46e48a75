"""Checking the real gates at real size."""

from qrom_bloqs.verification.check import Report, VerificationError, verify
from qrom_bloqs.verification.request import VerifyRequest

__all__ = ["Report", "VerifyRequest", "VerificationError", "verify"]
