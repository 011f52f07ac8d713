"""The methods and results of the four papers, one module or package a paper."""

from orthocube._common import lazy_modules

__getattr__ = lazy_modules(__name__, "mckay", "owen", "stein", "tang")
