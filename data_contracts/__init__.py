"""Each table declared once. Arrow schemas, Great Expectations suites and the docs all derive from these."""

from data_contracts.contract import Column, Contract
from data_contracts.inputs import INPUTS

__all__ = ["INPUTS", "Column", "Contract"]
