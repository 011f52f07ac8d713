"""Reading and writing users' files: inputs, arrays, designs, results, saved studies and Python code."""

from orthocube.files.columns.roles import Columns
from orthocube.files.designs import DesignFile, read_design
from orthocube.files.disk import write_file
from orthocube.files.export import export_design, export_inputs, export_table
from orthocube.files.inputs.reading import InputsFile, read_inputs
from orthocube.files.options import AmbiguousFileError, ReadOptions
from orthocube.files.python import load_model, load_sampler
from orthocube.files.results import ResultsFile, read_results
from orthocube.files.runs import read_columns

__all__ = [
    "AmbiguousFileError",
    "Columns",
    "DesignFile",
    "InputsFile",
    "ReadOptions",
    "ResultsFile",
    "export_design",
    "export_inputs",
    "export_table",
    "load_model",
    "load_sampler",
    "read_columns",
    "read_design",
    "read_inputs",
    "read_results",
    "write_file",
]
