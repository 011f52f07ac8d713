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
