"""The machinery under the lookups. `construction.Construction` is the contract."""
