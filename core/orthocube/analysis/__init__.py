"""From finished runs to a mean, indices and quantiles. `orthocube.planning` has the public names."""
