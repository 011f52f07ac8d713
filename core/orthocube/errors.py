"""The errors that bad input raises. Each message names the cause and a way out."""


class OrthocubeError(ValueError):
    """Bad input of any kind. The message names the cause and a way out.

    Examples
    --------
    >>> import orthocube as oc
    >>> try:
    ...     oc.Input("load", "normal", (5, -1))
    ... except oc.OrthocubeError as error:
    ...     print(error)
    Input 'load' (normal): sd must be above 0; got -1.
    """


class LimitError(OrthocubeError):
    """A request beyond a stated limit.

    Examples
    --------
    >>> import orthocube as oc
    >>> try:
    ...     oc.get_model("sobol-g", d=2000)
    ... except oc.LimitError as error:
    ...     print(error)
    d for sobol-g=2,000 is past the limit of 1,000; use that or less.
    """


class ModelError(OrthocubeError):
    """A function raised an exception, or returned something unusable.

    Parameters
    ----------
    message : str
        What went wrong.
    failed : tuple of int, default ()
        The row numbers, from 0, of the runs that gave no finite output. It is kept as ``failed``.

    Examples
    --------
    >>> import orthocube as oc
    >>> try:
    ...     oc.error_budget(oc.Model.from_formula("sqrt(x)", {"x": (-1, 1)}), [[0.9], [0.1]])
    ... except oc.ModelError as error:
    ...     print(error.failed)
    (1,)
    """

    def __init__(self, message: str, failed: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.failed = failed
