"""Files that list inputs: our own table, SALib's, Dakota's, and tables of ranges as people write them."""

from orthocube.files.inputs.checks import checked_correlations, checked_inputs
from orthocube.files.inputs.reading import InputsFile, embedded_inputs, input_columns, read_inputs
from orthocube.files.inputs.salib import is_salib_problem

__all__ = [
    "InputsFile",
    "checked_correlations",
    "checked_inputs",
    "embedded_inputs",
    "input_columns",
    "is_salib_problem",
    "read_inputs",
]
