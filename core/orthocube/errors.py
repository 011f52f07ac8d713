"""The errors that bad input raises. Each message names the cause and a way out."""


class OrthocubeError(ValueError):
    """Bad input of any kind."""


class LimitError(OrthocubeError):
    """A request beyond a stated limit."""


class ModelError(OrthocubeError):
    """A function raised, or returned something unusable.

    ``failed`` holds the row numbers, from 0, of the runs that gave no finite output.
    """

    def __init__(self, message: str, failed: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.failed = failed
