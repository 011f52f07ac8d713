"""Imports run one way, and the public names stay as they are."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CORE, APP = ROOT / "core" / "orthocube", ROOT / "dashboard" / "orthocube_app"

SHARED = {"errors", "_common", "_display", "formatting", "notes"}
CORE_LIBRARIES = {"numpy", "scipy", "xlsxwriter", "python_calamine", "charset_normalizer", "markupsafe"}
NUMERICAL = {"arrays", "designs", "models", "surrogates", "effects", "variance"}
MAY_IMPORT = {
    **dict.fromkeys(SHARED, frozenset()),
    "arrays": set(),
    "designs": {"arrays"},
    "models": set(),
    "surrogates": {"models"},
    "effects": {"models", "surrogates"},
    "variance": NUMERICAL,
    "analysis": NUMERICAL,
    "planning": {*NUMERICAL, "analysis"},
    "papers": NUMERICAL,
    "files": {*NUMERICAL, "analysis"},
    "study": {*NUMERICAL, "analysis", "planning", "files"},
    "__init__": {*NUMERICAL, "study"},
}

APP_FLOORS = (
    "__init__ __main__",
    "cli notebook",
    "server",
    "page",
    "lessons study",
    "views",
    "plots state",
    "jobs web",
)
"""A folder of the app imports only from the floors after its own."""

# Users' code depends on each of these. Add to them sparingly, and never take one away.
PUBLIC = {
    "orthocube": """
        CRITERIA
        Anova ArraySpec Audit DISTRIBUTIONS Design Estimate FormulaError Input LimitError METHODS MODELS
        Measurement Model ModelError OrthocubeError OrthogonalArray Prediction Study VarianceStudy anova
        array_by_key array_family audit dependent_lhs estimate extend find_arrays get_model
        induce_correlation Note Method as_method engine optimize orthogonal_array predict_variance
        replicate sample study_sizes variance_study ErrorBudget error_budget Gains gains
        has_infinite_variance
    """,
    "orthocube.formatting": "Rounded as_index as_percent beside percent rounded significant to_figures",
    "orthocube.files": """
        AmbiguousFileError Columns DesignFile InputsFile ReadOptions ResultsFile
        export_design export_inputs export_table load_model load_sampler read_columns read_design
        read_inputs read_results write_file
    """,
    "orthocube.planning": """
        Analysis Curve FactorTable Figure Finding Option Output Overview Recommendation analyze recommend
    """,
    "orthocube.papers.mckay": """
        Experiment Strata StratifiedSample StratifiedVariance blowdown_experiment distribution_function
        expected_sample_variance lhs_covariance moment sample_variance stratified_sample
        stratified_variance
    """,
    "orthocube.papers.owen": """
        ArrayVariance CentringBias Coincidence DiscreteAnova InertInputs array_variance centring_bias
        closed_form_weight coincidences diagonal_array discrete_anova enumerate_means gauss_design
        gauss_levels inert_inputs joined_array match_counts patterson_variance single_design_variance
        subarray
    """,
    "orthocube.papers.stein": """
        ActuatorTables AdditiveFit Coverage DependenceBias NormalLimit RegressionTransform SplittingCost
        UShape VarianceTerms actuator_tables additive_fit dependence_bias interval_coverage normal_limit
        regression_transform splitting_cost u_shape variance_terms
    """,
    "orthocube.papers.tang": """
        AdditiveGap ExampleDesign VarianceLimit additive_gap example printed_example variance_limit
    """,
}


def imports(tree):
    """Each import as the name that it binds and the dotted path of what it brings in."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "Imports are absolute."
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from ((alias.asname or alias.name, prefix + alias.name) for alias in node.names)


def trees(folder):
    found = {path.relative_to(folder): ast.parse(path.read_text("utf-8")) for path in folder.rglob("*.py")}
    assert found
    return found.items()


def test_the_core_imports_only_downwards_and_only_its_few_libraries():
    faults = []
    for path, tree in trees(CORE):
        layer = path.parts[0].removesuffix(".py")
        for _, target in imports(tree):
            package, inner, *_ = [*target.split("."), ""]
            if package == "orthocube":
                allowed = inner in {layer, *SHARED, *MAY_IMPORT[layer]}
            else:
                allowed = package in {*CORE_LIBRARIES, *sys.stdlib_module_names}
                allowed |= (package, path.as_posix()) == ("pandas", "study/study.py")
            if not allowed:
                faults.append(f"{path}: {target}")
    assert not faults


def test_the_app_imports_only_downwards():
    floors = {name: k for k, floor in enumerate(APP_FLOORS) for name in floor.split()}
    faults = []
    for path, tree in trees(APP):
        own = path.parts[0].removesuffix(".py")
        for _, target in imports(tree):
            package, inner, *_ = [*target.split("."), ""]
            if package == "orthocube_app" and inner != own and floors[inner] <= floors[own]:
                faults.append(f"{path}: {target}")
    assert not faults


def test_the_library_loads_without_pandas_or_the_page():
    steps = "oc.Study({'a': (0, 1)}).draw('lhs', 4).run('a').with_results({'z': range(4)}).analyze()"
    code = f"import sys, orthocube as oc; {steps}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "orthocube.study" in loaded.split()
    assert not {"pandas", "panel", "bokeh", "holoviews"} & set(loaded.split())


def test_the_app_uses_only_public_names():
    public = {"orthocube.__version__", *PUBLIC}
    public |= {f"{module}.{name}" for module, names in PUBLIC.items() for name in names.split()}
    faults = []
    for path, tree in trees(APP):
        bound = {name: target for name, target in imports(tree) if target.split(".")[0] == "orthocube"}
        used = list(bound.values())
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and bound.get(getattr(node.value, "id", "")) in PUBLIC:
                used.append(f"{bound[node.value.id]}.{node.attr}")
        faults += [f"{path}: {target}" for target in used if target not in public]
    assert not faults


@pytest.mark.parametrize("name", PUBLIC)
def test_the_public_names_are_these(name):
    module = importlib.import_module(name)
    assert sorted(module.__all__) == sorted(PUBLIC[name].split())
    assert all(hasattr(module, item) for item in module.__all__)
