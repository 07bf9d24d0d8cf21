"""Failures that are the user's to act on. Each carries the command's exit status."""


class TransitError(Exception):
    """A failure with a message for the user, shown without a traceback."""

    exit_status = 1


class InputError(TransitError):
    """Bad input or configuration. The message gives the file, line, cause and remedy."""

    exit_status = 2


class InfeasibleError(TransitError):
    """It is proven that no plan meets the constraints."""

    exit_status = 3


class NoPlanFoundError(TransitError):
    """No whole-bus plan was found, though none was proven impossible."""


class WarehouseBusyError(TransitError):
    """Another writer holds the warehouse."""

    exit_status = 4


def is_interrupted_query(error: RuntimeError) -> bool:
    """DuckDB reports Ctrl-C during a query as a RuntimeError."""
    return str(error) == "Query interrupted"
