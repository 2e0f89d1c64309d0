"""The tests, in folders that mirror the source.

They form a package so that `tests/diffalg` and `tests/classify` cannot hide the packages they test.
"""
