"""Tables of ranges as people write and paste them."""

import io
import math
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import orthocube as oc
from orthocube.files import AmbiguousFileError, ReadOptions, read_inputs
from orthocube.files.inputs import input_columns

PUBLIC = Path(__file__).parents[3] / "shared" / "tables" / "public"


def read(text, **options):
    return read_inputs(text.encode(), ReadOptions(**options))


def found(text, **options):
    return [(i.name, i.distribution, *i.parameters) for i in read(text, **options).inputs]


RANGES = [
    "name,low,high\na,0.5,2\nb,1,3\n",
    "My inputs\nVariable;Min;Max;Unit\na;0,5;2;mm\nb;1;3;kN\n",
    "name,distribution,parameters\n-,-,-\na,Uniform,0.5 2\nb,unif,1;3\nTotal,,4\n",
    "name,low,high\na,0.5,2\nb,1,3\nTotal,1.5,5",
    "param,min,default,max\na,0.5,1,2\nb,1,2,3",
    "param,units,min,max\na,-,0.5,2\nb,m,1,3",
    "max,min,name\n2,0.5,a\n3,1,b",
    "Parameter,Description,Min_Value,Max_Value,Range_Width\na,The first,0.5,2,1.5\nb,x,1,3,2",
    "No,Symbol,Factor,Low (-1),Centre (0),High (+1)\n1,A,a,0.5,1,2\n2,B,b,1,2,3",
    "Größe;von;bis\na;0,5;2\nb;1;3",
    "thing,T_min,T_max\na,0.5,2\nb,1,3",
    "name lower bound upper bound\na 0.5 2\nb 1 3",
    "Parameter name   lowerBound   upperBound\na   0.5   2\nb    1   3",
    "| name | min | max |\n|---|---|---|\n| a | 0.5 | 2 |\n| b | 1 | 3 |",
    '"min" "max"\n"a" 0.5 2\n"b" 1 3',
    '"","name","min","max"\n"1","a",0.5,2\n"2","b",1,3',
    'name,range\na,0.5-2\nb,"[1, 3]"',
    "name;range\na;0,5 to 2\nb;1..3",
    "name,min,max,scale\na,0.5,2,1000\nb,1,3,linear",
    "Factor,-1,+1\na,0.5,2\nb,1,3",
    ",a,b\nmin,0.5,1\nmax,2,3",
    "parameter,a,b\nunit,-,m\nupper,2,3\ndefault,1,2\nlower,0.5,1",
    "a b\nmin 0.5 1\nmax 2 3",
    "a,b\n0.5,1\n2,3",
    "# name low high\na 0.5 2\nb 1 3\n",
    "a 0.5 2 # mA\nb 1 3 # in 1, 2 or 3 steps",
    "a,0.5,2 # mA\nb,1,3",
    "a,0.5,2,Group_1\nb,1,3,Group_2\n",
    "a,0.5,2,normal\nb,1,3,shear\n",
    "a 0.5 2 1\nb 1 3 2\n",
    "a,0.5,2,1\nb,1,3,2.5",
    "My model inputs\na 0.5 2\nb 1 3\nThese came from the 2020 report.",
    "Table 1\na 0.5 2\nb 1 3",
    "a,0.5,2\nb,1,3\nSource: Smith, Jones, 2020",
    "a\t0,5\t2\r\nb\t1\t3\r\n",
    "a\tm\t0.5\t2\nb\tkg\t1\t3",
    "a\t0.5\t2\tm\tthe length\nb\t1\t3\tkg\tthe mass",
    "1\ta\t0.5\t2\n2\tb\t1\t3",
]
KINDS = {
    "name,distribution,labels\nt,categories,150|175|200\nf,categories,5|10|15": [
        ("t", "categories", "150", "175", "200"),
        ("f", "categories", "5", "10", "15"),
    ],
    "Factor;Unit;Level 1;Level 2;Level 3\ntool;-;none;carbide;\nfeed;mm;0,1;0,2;0,3": [
        ("tool", "categories", "none", "carbide"),
        ("feed", "categories", "0.1", "0.2", "0.3"),
    ],
    "Factor,-1,0,1\nspeed,1,2,4": [("speed", "categories", "1", "2", "4")],
    "Factor,Low,High\nspeed,1,2\ntool,A,B": [("speed", "uniform", 1, 2), ("tool", "categories", "A", "B")],
    "p,t\n40,5\n55,8\n70,": [("p", "categories", "40", "55", "70"), ("t", "categories", "5", "8")],
    "param,mean,sd\nbias,0,1": [("bias", "normal", 0, 1)],
    "# name mean sd\nbias 0 1": [("bias", "normal", 0, 1)],
    ",a,b\nmean,0,1\nsd,1,2": [("a", "normal", 0, 1), ("b", "normal", 1, 2)],
    "name,mean,variance\nbias,0,4": [("bias", "normal", 0, 2)],
    "name,min,max,scale\nk,1e-8,1e-3,log\nd,2,20,linear": [
        ("k", "log-uniform", 1e-8, 1e-3),
        ("d", "uniform", 2, 20),
    ],
    "name;type;low;high;log;choices\nr;float;1;9;True;\nn;int;2;8;False;\no;categorical;;;;p,q\nb;bool": [
        ("r", "log-uniform", 1, 9),
        ("n", "integers", 2, 8),
        ("o", "categories", "p", "q"),
        ("b", "categories", "False", "True"),
    ],
    "name,values\na,\"[16, 32]\"\nb,\"['p', 'q']\"": [
        ("a", "categories", "16", "32"),
        ("b", "categories", "p", "q"),
    ],
    'name,min,max\n"1,5",1.234,2': [("1,5", "uniform", 1.234, 2)],
    "name,min,max\ng,9.81,9.81": [("g", "constant", 9.81)],
    "name,nominal,min,max\ng,9.81,,\nh,2,1,3": [("g", "constant", 9.81), ("h", "uniform", 1, 3)],
    "name,min,most likely,max\na,0,1,3": [("a", "triangular", 0, 1, 3)],
    "name,distribution,mean,sd\nf,lognormal,50,5": [("f", "lognormal-mean-sd", 50, 5)],
    "name,distribution,mu,sigma\nf,lognormal,1,2\ng,normal,1,2": [
        ("f", "lognormal", 1, 2),
        ("g", "normal", 1, 2),
    ],
    "name,dist,shape,scale,rate\nr,weibull,2,3,\ns,gamma,2,,4\nt,exponential,,,2": [
        ("r", "weibull", 2, 3),
        ("s", "gamma", 2, 0.25),
        ("t", "exponential", 0.5),
    ],
    "name,dist,min,max,mean,sd\na,uniform,0,9,5,1\nb,normal,0,9,5,1\nc,normal,-,NA,5,1": [
        ("a", "uniform", 0, 9),
        ("b", "truncated-normal", 5, 1, 0, 9),
        ("c", "normal", 5, 1),
    ],
    "Parameters,Distribution,InputA,InputB\np,gaussian,7,1\ne,fixed,3,0": [
        ("p", "normal", 7, 1),
        ("e", "constant", 3),
    ],
    'name,distribution\na,"normal(5, 1)"\nb,"U(0,1)"\nc,"gumbel(scale=2, location=7)"': [
        ("a", "normal", 5, 1),
        ("b", "uniform", 0, 1),
        ("c", "gumbel", 7, 2),
    ],
    "Min;Max\n1;2\n3;4": [("x1", "uniform", 1, 2), ("x2", "uniform", 3, 4)],
    "name,min,max\nlength [m],0,1": [("length [m]", "uniform", 0, 1)],
    "mean 0 1\nsd 1 2": [("mean", "uniform", 0, 1), ("sd", "uniform", 1, 2)],
    "wall thickness\t0,1\t0,4": [("wall thickness", "uniform", 0.1, 0.4)],
    "load\tnormal\t5\t1": [("load", "normal", 5, 1)],
    "load\t5\t1\tnormal\nb\t0\t1\tuniform": [("load", "normal", 5, 1), ("b", "uniform", 0, 1)],
    "a\t0\t1\nk\tpine|oak\ng\tconstant\t9.81\nc\t2 to 20\nm\tcategories\tp\tq": [
        ("a", "uniform", 0, 1),
        ("k", "categories", "pine", "oak"),
        ("g", "constant", 9.81),
        ("c", "uniform", 2, 20),
        ("m", "categories", "p", "q"),
    ],
    "a 1 2 g norm\nb 1 2 g lognorm\nc 1 2 7 logunif\nd 4 0.25 g triang\ne 1 5 0.5 g triang\n"
    "f 0 9 3 2 g truncnorm": [
        ("a", "normal", 1, 2),
        ("b", "lognormal", 1, 2),
        ("c", "log-uniform", 1, 2),
        ("d", "triangular", 0, 1, 4),
        ("e", "triangular", 1, 3, 5),
        ("f", "truncated-normal", 3, 2, 0, 9),
    ],
}


@pytest.mark.parametrize("text", RANGES)
def test_ranges_as_people_write_them(text):
    assert found(text) == [("a", "uniform", 0.5, 2), ("b", "uniform", 1, 3)]


@pytest.mark.parametrize("text", KINDS)
def test_each_kind_of_table(text):
    assert found(text) == KINDS[text]


@pytest.mark.parametrize("text", [*RANGES, *KINDS])
def test_the_roles_that_are_shown_give_the_same_inputs_when_applied(text):
    columns = input_columns(text.encode(), ReadOptions())
    assert not any(columns.doubts)
    assert read_inputs(text.encode(), columns.applied()).inputs == read(text).inputs


def test_a_role_can_be_changed():
    data = b"param,min,default,max\na,1,2,3"
    columns = input_columns(data, ReadOptions())
    assert columns.roles == ("name", "low", "value", "high")
    assert read_inputs(data, columns.with_role("default", "mode").applied()).inputs == (
        oc.Input("a", "triangular", (1, 2, 3)),
    )


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("foo,bar,baz\na,1,2", ("normal", 1, 2)),
        ("foo bar baz\na 1 2", ("uniform", 1, 2)),
        ("name,worst,usual,nicest\na,1,2,4", ("uniform", 1, 4)),
        ("name,value,foo,bar\na,5,1,9", ("uniform", 1, 9)),
        ("name,dist,foo,bar\na,normal,5,1", ("normal", 5, 1)),
        ("name,min,max,mean,sd\na,0,10,5,1", ("truncated-normal", 5, 1, 0, 10)),
        ("name,min,max,lower,upper\na,0,10,2,3", ("uniform", 2, 3)),
        ("name,mean,sd [%]\na,50,5", ("normal", 50, 5)),
        ("name,type,min,max\na,soil,0,1", ("uniform", 0, 1)),
        ("a,0.1,0.25,0.4", ("uniform", 0.1, 0.4)),
        ("a\t150\t175\t200", ("categories", "150", "175", "200")),
        ("a\tpine\toak\tash", ("categories", "pine", "oak", "ash")),
        ("a\t1\t100\tlog\nb\t1\t2\tlinear", ("log-uniform", 1, 100)),
        ("a,b\n0,0.3\n1,0.7\n6,6", ("uniform", 0, 1)),
        ("a 0 1 g cauchy", ("uniform", 0, 1)),
    ],
)
def test_a_doubt_is_asked_about_and_every_choice_works(text, meant):
    with pytest.raises(AmbiguousFileError) as asked:
        read(text)
    assert asked.value.option == "roles"
    assert ("a", *meant) in [found(text, roles=roles)[0] for roles in asked.value.choices]
    assert input_columns(text.encode(), ReadOptions()).names


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,distribution,mean,sd\na,normal,1,0\n", "Line 2: Input 'a'.*sd"),
        ("name,distribution,low,high\na,normal,1,2\n", "takes mean and sd"),
        ("name,distribution,low,high\na,cauchy,1,2\n", "must be one of"),
        ("name,low,high\na,0,1\na,0,2\n", "Two inputs"),
        ("name,low,high\na,0,1\nb,0,wide\n", "high of input 'b'"),
        ("name,low,high\na,0,1\nb,,\n", "Line 3.*takes low and high"),
        ("name,low,high\na,0,1,7\n", "more cells than the header"),
        ("name,low,high,scale\na,1,2,sqrt\n", "log, linear or a number"),
        ("name,dist,mean,sd,low,high\na,lognormal,5,1,2,9\n", "cannot be cut off"),
        ("name,dist,mean,sigma\na,lognormal,5,1\n", "takes mu and sigma"),
        ("name,dist,mean,sd,scale\na,normal,5,1,log\n", "log scale"),
        ("name,labels,weights\na,p|q,1|2|3\n", "2 weights"),
        ("a 0 1\nb 0\nc 0 1\n", "Line 2"),
        ("a 0 wide\nb 0 1\nc 0 1\n", "Line 1"),
        ("a 0 1 g norm\nb 0 1 g cauchy\n", "must be one of"),
        ("name,low,high,correlation with z\na,0,1,.5\n", "no such input"),
        ("name,low,high,correlation with a\na,0,1,\nb,0,1,1.5\n", "-1 to 1"),
        ("name,low,high,correlation with a\na,0,1,\nb,1,1,.5\n", "'b' is constant"),
        ("name,low,high,orthocube_format\na,0,1,inputs-3\n", "upgrade"),
        ("x1,x2\n0.1,0.2\n", "No inputs"),
        ("x1,x2\n" + "0.1,0.2\n" * 20, "No inputs"),
        ("name,low,high\n", "No inputs"),
    ],
)
def test_bad_inputs(text, cause):
    with pytest.raises(oc.OrthocubeError, match=cause) as refused:
        read(text)
    assert not isinstance(refused.value, AmbiguousFileError)


@pytest.mark.parametrize(
    ("roles", "cause"),
    [
        ("name,low", "3 in all; got 2"),
        ("name,low,low", "Only one column"),
        ("name,low,top", "must be one of"),
    ],
)
def test_bad_roles(roles, cause):
    with pytest.raises(oc.OrthocubeError, match=cause):
        read("a 0 1", roles=roles)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("name,distribution,mean,sd\nf,lognormal,50,5", "'f' as the input's own"),
        ("f\tlognormal\t1\t2", "the logarithm's"),
        ("param,min,default,max\na,1,2,3", "Ignored column 'default'"),
        ("s,1,3,normal", "Took 'normal' for a group"),
        ("name,type,low,high,log\nn,int,1,64,true", "not whole numbers"),
    ],
)
def test_what_was_assumed_is_said(text, note):
    assert note in " ".join(read(text).notes)


@pytest.mark.parametrize(
    ("family", "frozen"),
    [
        ("weibull", lambda shape, scale: stats.weibull_min(shape, scale=scale)),
        ("gamma", lambda shape, scale: stats.gamma(shape, scale=scale)),
        ("gumbel", stats.gumbel_r),
        ("uniform", lambda low, high: stats.uniform(low, high - low)),
    ],
)
def test_a_family_by_its_mean_and_coefficient_of_variation(family, frozen):
    (item,) = read(f"name;dist;mean;CoV\nload;{family};30,5;20%").inputs
    made = frozen(*item.parameters)
    assert (made.mean(), made.std()) == pytest.approx((30.5, 6.1))


def test_weights_follow_their_labels():
    (item,) = read("name,levels,weights\nt,200|150,75%|25%").inputs
    assert (item.labels, item.weights) == (("150", "200"), (25, 75))


def test_a_table_anywhere_in_a_workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Ranges")
    for row in (["Study"], [], [None, "Name", "Min", "Default", "Max"], [None, "a", 1.234, 2, 3]):
        sheet.append(row)
    book.save(stream)
    assert read_inputs(stream.getvalue()).inputs == (oc.Input("a", "uniform", (1.234, 3)),)


DAKOTA = """
method sampling samples = 10  # variables uniform_uncertain 9
variables,
  uniform_uncertain = 2
    lower_bounds = 2*-1  upper_bounds = +2.0, 3.
    descriptors = 'u' "v w"
  normal_uncertain 1  nuv_means 5  std_dev 2  descriptor 'n'
  uncertain_correlation_matrix = 1 0 .5 \\
     0 1 0  .5 0 1
  continuous_state 1 initial_state 9.81 descriptors 'g'
responses descriptors 'y'
"""


def test_dakota_variables_come_in_its_own_order_which_its_correlations_follow():
    expected = [
        ("n", "normal", 5, 2),
        ("u", "uniform", -1, 2),
        ("v w", "uniform", -1, 3),
        ("g", "constant", 9.81),
    ]
    assert found(DAKOTA) == expected
    assert read(DAKOTA).correlations.tolist() == [[1, 0, 0.5], [0, 1, 0], [0.5, 0, 1]]


@pytest.mark.parametrize(
    ("block", "x", "probability"),
    [
        ("weibull_uncertain 1 alphas 2 betas 3", 4, 1 - math.exp(-((4 / 3) ** 2))),
        ("gumbel_uncertain 1 alphas 2 betas 3", 4, math.exp(-math.exp(-2))),
        ("frechet_uncertain 1 alphas 3 betas 2", 4, math.exp(-1 / 8)),
        ("exponential_uncertain 1 betas 2", 4, 1 - math.exp(-2)),
        ("gamma_uncertain 1 alphas 2 betas 4", 4, 1 - 2 / math.e),
        ("lognormal_uncertain 1 lambdas 1 zetas 2", math.e, 0.5),
        ("lognormal_uncertain 1 means 4 std_deviations 3", 3.2, 0.5),
        ("normal_uncertain 1 means 0 std_deviations 1 lower_bounds 0", 1, math.erf(0.5**0.5)),
        ("triangular_uncertain 1 modes 1 lower_bounds 0 upper_bounds 4", 1, 0.25),
        ("poisson_uncertain 1 lambdas 2", 0, math.exp(-2)),
        ("histogram_point_uncertain real 1 abscissas 1 2 counts 1 3", 1, 0.25),
        ("discrete_design_set integer 2 elements_per_variable 2 3 elements 1 2 1 5 9", 5, 2 / 3),
        ("discrete_design_range 1 lower_bounds 1 upper_bounds 4", 1, 0.25),
    ],
)
def test_dakota_distributions_keep_their_meaning(block, x, probability):
    assert read(f"variables\n{block}").inputs[-1].cdf(x) == pytest.approx(probability)


def test_a_dakota_error_factor_is_the_95th_percentile_over_the_median():
    (item,) = read("variables lognormal_uncertain 1 means 4 error_factors 3").inputs
    assert item.ppf(0.95) / item.ppf(0.5) == pytest.approx(3)
    assert stats.lognorm(item.parameters[1], scale=math.exp(item.parameters[0])).mean() == pytest.approx(4)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("name,base,dist,alpha,beta,lower,upper\np,0.02,beta,2,98,0.01,0.03", ("beta", 2, 98, 0, 1)),
        ("name,dist,alpha,beta,lower,upper\np,beta,130,150,0.41,0.52", ("beta", 130, 150, 0, 1)),
        ("name,mean,dist,alpha,beta,min,max\np,0.2,beta,2,8,0.1,0.3", ("beta", 2, 8, 0, 1)),
        ("name,dist,param1,param2,lower,upper\np,gamma,4,2,3,15", ("gamma", 4, 2)),
        ("name,var_distr,distr,min,max\np,weibull,unif,1,3", ("uniform", 1, 3)),
    ],
)
def test_a_row_that_describes_its_input_in_two_ways_is_asked_about(text, meant):
    with pytest.raises(AmbiguousFileError) as asked:
        read(text)
    assert [("p", *meant)] in [found(text, roles=roles) for roles in asked.value.choices]


@pytest.mark.parametrize("numbers", [(2, 2, 0.3, 0.7), (40, 60, 0, 1), (40, 60, 5, 9), (40, 60, 0.6, 0.9)])
def test_a_beta_between_its_own_ends_raises_no_question(numbers):
    text = f"name,dist,alpha,beta,low,high\np,beta,{','.join(map(str, numbers))}"
    assert found(text) == [("p", "beta", *numbers)]


def test_a_standard_error_is_the_sd_only_where_nothing_else_is():
    assert (
        found("name,mean,SE\np,5,0.5") == found("name,mean,sd,se\np,5,0.5,0.1") == [("p", "normal", 5, 0.5)]
    )


def test_a_missing_parameter_points_to_the_numbers_that_were_left_out():
    with pytest.raises(oc.OrthocubeError, match=r"fill in its sd\. If that is under 'spread'"):
        read("name,dist,mean,spread,low,high\np,normal,5,1,,\nq,uniform,,,1,2")


def test_dakota_varies_what_is_active_and_asks_which_block():
    block = """ continuous_design 1 initial_point 2 lower_bounds 1 upper_bounds 3 descriptors 'd'
        exponential_uncertain 1 betas 2\n"""
    text = f"variables {block}variables active all {block}"
    with pytest.raises(AmbiguousFileError) as asked:
        read(text)
    readings = [found(text, table=choice)[0] for choice in asked.value.choices]
    assert readings == [("d", "constant", 2), ("d", "uniform", 1, 3)]


@pytest.mark.parametrize(
    ("block", "cause"),
    [
        ("uniform_uncertain 2 lower_bounds 0 upper_bounds 1 1", "2 lower_bounds; got 1"),
        ("uniform_uncertain lower_bounds 0", "number of variables"),
        ("uniform_uncertain 1 lower_bounds {low} upper_bounds 1", "'{low}' is not understood"),
        ("histogram_bin_uncertain 1 abscissas 1 2 counts 1 0", "no counterpart"),
        ("exponential_uncertain 2 betas 1 1 uncertain_correlation_matrix 1 0 1", "2 × 2"),
    ],
)
def test_bad_dakota_variables(block, cause):
    with pytest.raises(oc.OrthocubeError, match=cause):
        read(f"variables\n{block}")


WORDS = """
    name min max mean sd type scale level1 level2 range values weights log unit default cv rate parameters
    a b 0 1 2 -1 0,5 1e400 1e-320 1|2 1-2 - normal lognormal categories int fixed weibull triang
    # U(1,2) Total
"""
CELLS = st.sampled_from([*WORDS.split(), ""])


@settings(max_examples=150)
@given(st.lists(st.lists(CELLS, min_size=1, max_size=5), min_size=1, max_size=4), st.sampled_from("\t;, "))
def test_any_table_is_read_or_refused_or_asked_about_with_choices_that_work(rows, mark):
    data, options = "\n".join(map(mark.join, rows)).encode(), ReadOptions()
    try:
        assert read_inputs(data).inputs
    except AmbiguousFileError as asked:
        assert asked.choices
        for choice in asked.choices if asked.option == "roles" else ():
            assert read_inputs(data, replace(options, roles=choice)).inputs
    except oc.OrthocubeError as error:
        assert "\n" not in str(error)


@pytest.mark.skipif(not PUBLIC.exists(), reason="The public tables are not part of the project.")
def test_public_tables():
    tuning = [item.distribution for item in read_inputs(PUBLIC / "tuning_ranges.csv").inputs]
    assert tuning == ["log-uniform", "log-uniform", "integers", "uniform", "categories", "uniform"]
    assert [item.atoms for item in read_inputs(PUBLIC / "doepy_params.csv").inputs] == [3, 3, 3, 3]
