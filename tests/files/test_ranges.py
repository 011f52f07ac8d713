"""Tables of ranges as people write and paste them."""

import io
import pickle
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import orthocube as oc
from orthocube.files import AmbiguousFileError, ReadOptions, read_columns, read_inputs


def read(text, **options):
    return read_inputs(text.encode(), ReadOptions(**options))


def found(text, **options):
    return [(i.name, i.distribution, *i.parameters) for i in read(text, **options).inputs]


def refusal(text, cause):
    with pytest.raises(oc.OrthocubeError, match=cause) as refused:
        read(text)
    assert not isinstance(refused.value, AmbiguousFileError)


RANGES = [
    "name,low,high\na,0.5,2\nb,1,3\n",
    "My inputs\nVariable;Min;Max;Unit\na;0,5;2;mm\nb;1;3;kN\n",
    "name,distribution,parameters\n-,-,-\na,Uniform,0.5 2\nb,unif,1;3\n",
    "param,min,default,max\na,0.5,1,2\nb,1,2,3",
    "param,units,min,max\na,-,0.5,2\nb,m,1,3",
    "max,min,name\n2,0.5,a\n3,1,b",
    "No,Symbol,Factor,Low (-1),Centre (0),High (+1)\n1,A,a,0.5,1,2\n2,B,b,1,2,3",
    "Größe;von;bis\na;0,5;2\nb;1;3",
    "| name | min | max |\n|---|---|---|\n| a | 0.5 | 2 |\n| b | 1 | 3 |",
    '"min" "max"\n"a" 0.5 2\n"b" 1 3',
    '"","name","min","max"\n"1","a",0.5,2\n"2","b",1,3',
    'name,range\na,0.5-2\nb,"[1, 3]"',
    "name;range\na;0,5 to 2\nb;1..3",
    ",a,b\nmin,0.5,1\nmax,2,3",
    "parameter,a,b\nunit,-,m\nupper,2,3\ndefault,1,2\nlower,0.5,1",
    "a b\nmin 0.5 1\nmax 2 3",
    "# name low high\na 0.5 2\nb 1 3\n",
    "# input parameter ranges\n# the lower and upper bounds\na 0.5 2\nb 1 3\n",
    "a 0.5 2 # mA\nb 1 3 # in 1, 2 or 3 steps",
    "a,0.5,2 # mA\nb,1,3",
    "a,0.5,2\nb,1,3\nSource: Smith, Jones, 2020",
    "name,low,high\na,0.5,2\nname,low,high\nb,1,3",
    "# Set in 2019, 2020\n# and in 2021, 2022\nname,min,max\n,[m],[m]\na,0.5,2\n# b is new\nb,1,3",
    '"","a","b"\n"lo.pars",0.5,1\n"hi.pars",2,3',
    "a\t0,5\t2\r\nb\t1\t3\r\n",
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
    "Parameters,Distribution,p1,p2\np,gaussian,7,1\ne,fixed,3,": [
        ("p", "normal", 7, 1),
        ("e", "constant", 3),
    ],
    'name,distribution\na,"normal(5, 1)"\nb,"U(0,1)"': [("a", "normal", 5, 1), ("b", "uniform", 0, 1)],
    "name,dist,parameters\na,beta,2 3\nb,scipy.t,4 0 1": [
        ("a", "beta", 2, 3, 0, 1),
        ("b", "scipy.t", 4, 0, 1),
    ],
    "name,type,min,max\nx,float,0,1\nn,int,2,20": [("x", "uniform", 0, 1), ("n", "integers", 2, 20)],
    "Factor\tLevel 1\tLevel 2\nspeed\t1\t2": [("speed", "categories", "1", "2")],
    "labels,type,name\n5|10,categories,feed": [("feed", "categories", "5", "10")],
    "name,min,max\n# of blades,2,6": [("# of blades", "uniform", 2, 6)],
    "start 0 1\nend 2 3\nk 4 5": [
        ("start", "uniform", 0, 1),
        ("end", "uniform", 2, 3),
        ("k", "uniform", 4, 5),
    ],
    "name mean sd notes\na 1 5": [("a", "normal", 1, 5)],
    "# name mean sd notes\na 1 5": [("a", "normal", 1, 5)],
    "a 0 5\nwood categories oak ash": [("a", "uniform", 0, 5), ("wood", "categories", "oak", "ash")],
    "Parameter,Name,min,max\nThe length,a,0,1": [("a", "uniform", 0, 1)],
    "Min;Max\n1;2\n3;4": [("x1", "uniform", 1, 2), ("x2", "uniform", 3, 4)],
    "name,min,max\nlength [m],0,1": [("length [m]", "uniform", 0, 1)],
    "mean 0 1\nsd 1 2": [("mean", "uniform", 0, 1), ("sd", "uniform", 1, 2)],
    "wall thickness\t0,1\t0,4": [("wall thickness", "uniform", 0.1, 0.4)],
    "load\tnormal\t5\t1": [("load", "normal", 5, 1)],
    "a\t0\t1\nk\tpine|oak\ng\tconstant\t9.81\nc\t2 to 20\nm\tcategories\tp\tq": [
        ("a", "uniform", 0, 1),
        ("k", "categories", "pine", "oak"),
        ("g", "constant", 9.81),
        ("c", "uniform", 2, 20),
        ("m", "categories", "p", "q"),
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
    columns = read_columns(text.encode(), holds="inputs")
    assert not any(columns.doubts)
    assert read_inputs(text.encode(), columns.applied()).inputs == read(text).inputs


def test_a_role_can_be_changed():
    data = b"param,min,default,max\na,1,2,3"
    columns = read_columns(data, holds="inputs")
    assert columns.roles == ("name", "low", "value", "high")
    assert read_inputs(data, columns.with_role("default", "mode").applied()).inputs == (
        oc.Input("a", "triangular", (1, 2, 3)),
    )


@pytest.mark.parametrize(
    ("text", "proposed"),
    [
        ("foo bar baz\na 1 2", ("uniform", 1, 2)),
        ("thing,T_max,T_min\na,2,1", ("uniform", 1, 2)),
        ("name,worst,usual,nicest\na,1,2,4", ("uniform", 1, 4)),
        ("name,value,foo,bar\na,5,1,9", ("uniform", 1, 9)),
        ("name,dist,foo,bar\na,normal,5,1", ("normal", 5, 1)),
        ("name,intercept,se\na,5,1", ("normal", 5, 1)),
        ("name,mean,sd [%]\na,50,5", ("normal", 50, 5)),
        ("name,min,max,lower,upper\na,0,10,2,3", ("uniform", 0, 10)),
        ("name,min,max,step\na,0,10,2", ("uniform", 0, 10)),
        ("thing,integer,min,max\na,0,0,10", ("uniform", 0, 10)),
        ("name,min,max,only if\na,0,10,b > 2", ("uniform", 0, 10)),
        ("name,min,max,levels\na,0,10,3", ("uniform", 0, 10)),
        ("name,min,max,mean,sd\na,0,10,5,1", ("truncated-normal", 5, 1, 0, 10)),
        ("name,dist,alpha,beta,lower,upper\na,beta,130,150,0.4,0.5", ("beta", 130, 150, 0.4, 0.5)),
        ("name,0,1\na,2,3", ("uniform", 2, 3)),
        (",0,1\na,2,3", ("uniform", 2, 3)),
        ("0,1,2\na,2,3", ("uniform", 2, 3)),
        ("Factor,-1,+1\na,2,3", ("uniform", 2, 3)),
        ("a,0.1,0.25,0.4", ("uniform", 0.1, 0.4)),
        ("a\t150\t175\t200", ("uniform", 150, 200)),
        ("a\tm\t0.5\t2", ("uniform", 0.5, 2)),
        ("a\t5\t1\tnormal", ("normal", 5, 1)),
        ("a\t1\t100\tlog\nb\t1\t2\tlinear", ("log-uniform", 1, 100)),
        ("a,b\n0.5,1\n2,3", ("uniform", 0.5, 2)),
        ("a,b\n40,5\n55,8\n70,", ("categories", "40", "55", "70")),
    ],
)
def test_what_the_headings_leave_open_gets_one_proposal(text, proposed):
    with pytest.raises(AmbiguousFileError) as asked:
        read(text)
    ((roles, label),) = asked.value.choices.items()
    assert (asked.value.option, found(text, roles=roles)[0]) == ("roles", ("a", *proposed))
    assert label.startswith(f"'a' is {proposed[0]}(")
    columns = read_columns(text.encode(), holds="inputs")
    assert columns.applied().roles == roles and asked.value.question in columns.doubts


def test_a_proposal_names_the_columns_that_it_would_ignore():
    with pytest.raises(AmbiguousFileError, match=r"how to read 'step'.*ignoring 'step'"):
        read("name,min,max,step\na,0,10,2")


def test_a_first_row_that_looks_like_a_header_can_be_declared_an_input():
    assert found("factor,0,1\nload,2,3", header="no") == [
        ("factor", "uniform", 0, 1),
        ("load", "uniform", 2, 3),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("param,loc,include,min,max\nk1,P,1,pft,pft\nk2,P,1,0.1,0.5", "Line 2: min must be a number"),
        ("name,low,high,constraint\na,0,1,a + b < 1\nb,0,1,", "Constraints are not supported"),
        ("name,distribution,mean,sd\na,normal,1,0\n", "Line 2: Input 'a'.*sd"),
        ("name,distribution,low,high\na,normal,1,2\n", "takes mean and sd"),
        ("name,distribution,low,high\na,cauchy,1,2\n", "must be one of"),
        ("name,low,high\na,0,1\na,0,2\n", "Two inputs"),
        ("name,low,high\na,0,1\nb,,\n", "Line 3.*takes low and high"),
        ("name,low,high,scale\na,1,2,sqrt\n", "must be log, linear"),
        ("name,dist,mean,sd,low,high\na,lognormal,5,1,2,9\n", "takes no bounds"),
        ("name,dist,p1,p2,lower,upper\np,gamma,4,2,3,15", "takes no bounds"),
        ("name,dist,low,high\na,constant,1,2", "takes no bounds"),
        ("name,dist,p1,p2,low,high\na,uniform,1,2,1,3", "two values for high"),
        ("name,type,dist,min,max\np,weibull,unif,1,3", "both weibull and unif"),
        ("name,dist,mean,sigma\na,lognormal,5,1\n", "takes mu and sigma"),
        ("name,dist,mean,sd,scale\na,normal,5,1,log\n", "log scale"),
        ("name,dist,mean,spread,low,high\np,normal,5,1,,", "mean and sd.*how to read 'spread'"),
        ("name,labels,weights\na,p|q,1|2|3\n", "2 weights"),
        ("a 0 1\nb 0\nc 0 1\n", "Line 2"),
        ("a 0 wide\nb 0 1\nc 0 1\n", "Line 1: high must be a number"),
        ("name,low,high,correlation with z\na,0,1,.5\n", "correlations name 'z'"),
        ("name,low,high,correlation with a\na,0,1,\nb,0,1,1.5\n", "-1 to 1"),
        ("name,low,high,correlation with a\na,0,1,\nb,1,1,.5\n", "'b', but the inputs that vary are a"),
        ("name,low,high,correlation with a,correlation with b\na,0,1,,.2\nb,0,1,.5,", "symmetric"),
        ("name,low,high,orthocube_format\na,0,1,inputs-3\n", "upgrade"),
        ("name,low,high\na,1,2\nb,3,4\nNo longer used:\nname,low,high\nc,5,6", "more than one table"),
        ("name,low,high\na,1,2\nb,3,4\n\nname,mean,sd\nc,5,6", "more than one table"),
        ("a,1,2\nb,3,4\nname,mean,sd\nc,5,6", "more than one table"),
        ("name,low,high\na,0.5,2\nb,1,3\nTotal,1.5,5", "is a total"),
        ("x1,x2\n0.1,0.2\n", "No inputs"),
        ("x1,x2\n" + "0.1,0.2\n" * 20, "No inputs"),
        ("name,low,high\n", "No inputs"),
    ],
)
def test_bad_inputs(text, cause):
    refusal(text, cause)


@pytest.mark.parametrize("count", [1001, 5000])
def test_too_many_rows_are_refused_with_the_limit(count):
    with pytest.raises(oc.LimitError, match="1,000") as refused:
        read("name,low,high\n" + "".join(f"x{k},0,1\n" for k in range(count)))
    assert str(pickle.loads(pickle.dumps(refused.value))) == str(refused.value)


def test_a_number_that_could_have_either_decimal_mark_is_asked_about():
    with pytest.raises(AmbiguousFileError) as asked:
        read("name;low;high\na;0,5;2,5\nb;1.234;2000")
    assert asked.value.option == "decimal"


@pytest.mark.parametrize("text", ["param,units,min,max\na,-,0,1\nb,m,0,1", ",a,b\nunit,,m\nmin,0,0\nmax,1,1"])
def test_the_unit_column_is_kept(text):
    assert [item.unit for item in read(text).inputs] == ["", "m"]


@pytest.mark.parametrize(
    ("roles", "cause"),
    [
        ("name,low", "3 columns; got 2"),
        ("name,low,low", "Only one column"),
        ("name,low,top", "must be one of"),
    ],
)
def test_bad_roles(roles, cause):
    with pytest.raises(oc.OrthocubeError, match=cause):
        read("a 0 1", roles=roles)


@pytest.mark.parametrize(
    ("text", "code", "words", "is_warning"),
    [
        ("name,distribution,mean,sd\nf,lognormal,50,5", "lognormal", "the input itself", False),
        ("f\tlognormal\t1\t2", "lognormal", "the logarithm", False),
        ("name,min,max,source\na,1,2,Smith", "ignored-columns", "'source'", False),
        ("s,1,3,normal", "salib-group", "is a group", True),
        ("name,type,low,high,log\nn,int,1,64,true", "not-whole", "round them", True),
    ],
)
def test_what_was_assumed_is_said(text, code, words, is_warning):
    note = read(text).notes[-1]
    assert (note.code, note.is_warning) == (code, is_warning) and words in note


@pytest.mark.parametrize(
    ("family", "frozen"),
    [
        ("weibull", lambda shape, scale: stats.weibull_min(shape, scale=scale)),
        ("gamma", lambda shape, scale: stats.gamma(shape, scale=scale)),
        ("gumbel", stats.gumbel_r),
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


WORDS = """
    name min max mean sd type scale level1 level2 range values weights log unit default cv rate parameters
    a b 0 1 2 -1 0,5 1e400 1e-320 1|2 1-2 - normal lognormal categories int fixed weibull triang
    # U(1,2) Total
"""
CELLS = st.sampled_from([*WORDS.split(), ""])


@settings(max_examples=80)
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


def test_a_salib_group_called_na_hides_no_distribution():
    found = oc.files.read_inputs(b"a 0 1 NA unif\nb 1 2 NA norm\n").inputs
    assert [item.distribution for item in found] == ["uniform", "normal"]
