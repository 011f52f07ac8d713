"""The methods and results of the four papers, one module or package a paper."""
