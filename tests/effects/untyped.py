import orthocube as oc


def untyped(formula, inputs):
    """A formula as a Python function, whose form the library cannot see, so that it is fitted."""
    parsed = oc.Model.from_formula(formula, inputs).function
    return oc.Model(lambda values: parsed(values), inputs)
