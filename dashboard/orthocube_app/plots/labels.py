"""What figures call each method. Workers use these too, so nothing here imports Bokeh."""

METHOD_LABELS = {
    "random": "Random",
    "stratified": "Stratified",
    "lhs": "Latin hypercube",
    "oa": "Randomized array",
    "oa-lhs": "OA-based Latin",
    "sobol": "Sobol'",
    "halton": "Halton",
    "given": "Your design",
}

COLOURS = {
    "random": "#8a8a8a",
    "stratified": "#cc79a7",
    "lhs": "#dd9200",
    "oa": "#009e73",
    "oa-lhs": "#1f83d0",
    "sobol": "#d55e00",
    "halton": "#9a9a1e",
    "given": "#8e6bd1",
    "first": "#8e6bd1",
    "second": "#a58d7f",
}
"""Of each method, and of two things in a lesson's chart that are not methods."""
