"""Every form of a file gives the clean file's numbers, or a message that names the remedy."""

import contextlib
import csv
import io
import warnings
from importlib import resources

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from messages import codes, refused, warned
from numpy.testing import assert_allclose, assert_array_equal
from synthetic_titrations import VESSEL, example_file

import polyion
from polyion import InputError, ModelWarning, read_titration

EXAMPLES = resources.files("polyion") / "examples"
RAW = {"initial_volume": 25, "titrant_concentration": 0.1}


def rows_of(name):
    lines = (EXAMPLES / name).read_text(encoding="utf-8").splitlines()
    return list(csv.reader(line for line in lines if not line.startswith("#")))


def as_text(rows, separator=",", encoding="utf-8", end="\n"):
    return "".join(separator.join(row) + end for row in rows).encode(encoding)


def as_xlsx(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([float(cell) if cell[:1].isdigit() else cell for cell in row])
    book.save(content)
    return content.getvalue()


def commas(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


def with_units_row(rows):
    names, _, units = zip(*(cell.rstrip(")").partition(" (") for cell in rows[0]), strict=True)
    return [names, [f"[{unit or '-'}]" for unit in units], *rows[1:]]


FORMS = {
    "tsv": lambda rows: as_text(rows, "\t"),
    "spaces": lambda rows: as_text(rows, "   "),
    "xlsx": as_xlsx,
    "xlsx with a title": lambda rows: as_xlsx([["Titration"], [], *rows]),
    "utf-8 with a mark": lambda rows: as_text(rows, encoding="utf-8-sig", end="\r\n"),
    "utf-16": lambda rows: as_text(rows, "\t", "utf-16"),
    "cp1252": lambda rows: as_text([["Müller, 25 °C"], *rows], ";", "cp1252"),
    "decimal commas": lambda rows: as_text(commas(rows), ";"),
    "title": lambda rows: as_text([["Run of 3 May"], ["Operator", "AB"], ["T", "25"], *rows]),
    "units row": lambda rows: as_text(with_units_row(rows)),
    "blank rows": lambda rows: as_text([[], *rows[:5], [], ["", ""], *rows[5:], []]),
    "footer": lambda rows: as_text([*rows, [], ["Mean", *rows[1][1:]], ["End of report"]]),
    "upper case": lambda rows: as_text(rows).upper(),
    "backwards": lambda rows: as_text([rows[0], *rows[:0:-1]]),
    "columns reversed": lambda rows: as_text([row[::-1] for row in rows]),
    "after another table": lambda rows: as_text([["time", "T"], ["0", "25"], [], *rows]),
}


def numbers(data):
    """The rows, in an order that does not depend on the file's."""
    return sorted(
        (series.ionic_strength, pH, value, 0 if series.lengths is None else series.lengths[i])
        for series in data.sets
        for i, (pH, value) in enumerate(zip(series.pH, series.value, strict=True))
    )


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ethyleneamines.csv", {}),
        ("methyl_capped_ethyleneamines.csv", {}),
        ("synthetic_polyamine_raw.csv", VESSEL),
    ],
)
class TestTheExamplesSavedAgain:
    @pytest.mark.parametrize("form", FORMS)
    def test_form(self, name, options, form):
        clean = numbers(read_titration(EXAMPLES / name, **options))
        assert len(clean) == len(rows_of(name)) - 1
        assert numbers(read_titration(FORMS[form](rows_of(name)), **options)) == clean

    def test_no_header(self, name, options):
        header, *rows = rows_of(name)
        columns = ["-" if heading == "name" else heading for heading in header]
        data = read_titration(as_text(rows), columns=columns, **options)
        assert numbers(data) == numbers(read_titration(EXAMPLES / name, **options))

    @pytest.mark.parametrize("layout", ["side by side", "one below the other"])
    def test_two_runs(self, name, options, layout):
        rows = rows_of(name)
        short = rows[:-4] + [[""] * len(rows[0])] * 4
        beside = [a + b for a, b in zip(short, rows, strict=True)]
        content = as_text(beside if layout == "side by side" else short + rows)
        with refused("several-runs", "run", match="2"):
            read_titration(content, **options)
        clean = numbers(read_titration(EXAMPLES / name, **options))
        assert numbers(read_titration(content, run=2, **options)) == clean
        assert len(numbers(read_titration(content, run="all", **options))) == 2 * len(clean) - 4


def test_the_raw_example_is_what_its_script_makes():
    assert (EXAMPLES / "synthetic_polyamine_raw.csv").read_text(encoding="utf-8") == example_file()


@pytest.mark.parametrize(
    ("heading", "written"),
    [
        ("V [µL]", "1500"),
        ("Volume / μl", "1500"),
        ("Volumen (L)", "0.0015"),
        ("Volume of NaOH Added (cm³)", "1.5"),
        ("Volume.mL", "1.5"),
        ("vol_uL", "1500"),
        ("NaOH (mL)", "1.5"),
        ("Volume in L", "0.0015"),
        ("Volume", "1500 µL"),
        ("V (µL)", "1\u202f500"),
    ],
)
def test_volume_units(heading, written):
    (series,) = read_titration(f"{heading},pH\n0,3\n{written},4\n".encode(), **RAW).sets
    assert_allclose(series.value, [0, 1.5], rtol=1e-12)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("pH,θ (%),error\n4,90,2\n8,10,2\n", {}),
        ("pH,theta,sd\n4,90%,2%\n8,10 %,2%\n", {}),
        ("pH,theta,error\n4,90,2\n8,10,2\n", {"columns": {"theta%": 2}}),
        ("pH,theta (%),error\n4,.9,.02\n8,.1,.02\n", {"columns": {"theta": 2}}),
        ("pH,alpha,alpha_error,theta,theta_error\n4,.1,.5,.9,.02\n8,.9,.5,.1,.02\n", {}),
    ],
)
def test_fractions_and_their_errors(content, options):
    (series,) = read_titration(content.encode(), **options).sets
    assert_allclose([series.value, series.error], [[0.9, 0.1], [0.02, 0.02]], rtol=1e-12)


def test_two_bare_columns_are_read_where_their_values_leave_no_doubt():
    (curve,) = read_titration(b"0.9,4\n0.1,8\n").sets
    (raw,) = read_titration(b"2,3\n40,9\n", **RAW).sets
    assert (curve.quantity, *curve.pH, raw.quantity, *raw.pH) == ("theta", 4, 8, "volume", 3, 9)


TITRATOR = "V [mL];Sample EQP1 E\n0;{}\n1;{}\n2;{}\n\nV [mL];Sample EQP1 dE/dV\n0.5;1\n1.5;4\n"


def test_a_column_e_is_told_by_its_values_and_derivatives_are_passed_over():
    data = read_titration(TITRATOR.format(4, 5, 9).encode(), **RAW)
    assert_array_equal(data.sets[0].pH, [4, 5, 9])
    assert "the readings are pH values" in data.notes[0]
    assert codes(data.notes) == ["rows-read", "tables-passed-over"]
    assert "lines 7–8" in data.notes[1]
    data = read_titration(TITRATOR.format(160, 100, -140).encode(), E0=400, slope=60, **RAW)
    assert_array_equal(data.sets[0].pH, [4, 5, 9])
    assert (
        len(read_titration(TITRATOR.format(4, 5, 9).encode(), columns={"pH": 2}, **RAW).sets) == 1
    )


def test_a_german_export_with_a_difference_column():
    content = (
        "Gran.1\nZeit [s];Messwert;dMW [pH];Volumen [mL];dV/dt [µL/min]\n0;7;0;0;0\n2;6;-1;1;9\n"
    )
    (series,) = read_titration(content.encode("latin-1"), **RAW).sets
    assert (*series.pH, *series.value, series.vessel.titrant) == (7, 6, 0, 1, "acid")


def test_a_logger_with_sparse_and_mistyped_volumes():
    content = b"t,pH,Volume\n0,3,0\n1,3.1,\n2,4,5\n3,5,11.5\n4,5.2,2\n5,5.2,12\n6,9,20\n"
    with warned("rows-left-out", "mistyped-volume") as caught:
        (series,) = read_titration(content, **RAW).sets
    assert "column 3 ('Volume'): line 3" in str(caught[0].message)
    assert "line 6" in str(caught[1].message)
    assert_array_equal(series.value, [0, 5, 11.5, 12, 20])


def test_rows_that_are_only_out_of_order_are_kept():
    (series,) = read_titration(b"V,pH\n0,3\n1,4\n2,5\n0.5,3.5\n3,6\n4,9\n", **RAW).sets
    assert len(series.value) == 6


@pytest.mark.parametrize(
    ("content", "options", "fault"),
    [
        ("V,pH\n0,3\n1,5\n2,9\n0,3\n1,5\n2,9\n", RAW, ("volume-turns", "line 5")),
        ("V,pH\n0,3\n500,5\n", RAW, ("large-volume", '"volume_uL": 1')),
        ("N,step,logK\n2,1,7\n2,2,10\n", {}, ("rising-constants", None)),
    ],
)
def test_warnings(content, options, fault):
    with warned(fault[0], match=fault[1]):
        read_titration(content.encode(), **options)


@pytest.mark.parametrize(
    ("content", "options", "fault"),
    [
        ("V,pH\n0,180\n1,90\n", RAW, ["impossible-value", None, 'line 2: 180.*column 2.*"mV": 2']),
        ("V,E (mV)\n0,180\n1,90\n", RAW, ["missing", "E0"]),
        (
            "V,E (mV)\n0,180\n1,90\n",
            RAW | {"E0": 0},
            ["impossible-value", None, r"line 2: 180.*pH"],
        ),
        (
            "V,E (mV)\n0,180\n1,90\n",
            RAW | {"E0": 400, "slope": 0.059},
            ["out-of-range", "slope"],
        ),
        ("V,E\n0,4\n1,9\n", RAW | {"E0": 400}, ["conflict", "E0"]),
        ("V,E\n0,0.18\n1,0.09\n", RAW, ["ambiguous-unit", "columns"]),
        ("V,pH\n0,3\n1,9\n", {}, ["missing", "initial_volume"]),
        ("V,pH\n0,3\n1,9\n", RAW | {"titrant": "acid"}, ["wrong-titrant", "titrant"]),
        ("V,pH\n0,3\n1,9\n", RAW | {"pH_scale": "molal"}, ["unknown-name", "pH_scale"]),
        ("V,pH\n0,3\n1,9\n", RAW | {"initial_volume": -1}, ["out-of-range", "initial_volume"]),
        ("V (drops),pH\n0,3\n1,9\n", RAW, ["unknown-unit", "columns", "'drops'"]),
        (
            'V (uL),pH\n750,3.1\n"1,000",9.2\n',
            RAW,
            ["ambiguous-decimal", "decimal", r"'1,000'.*line 3"],
        ),
        ("V (uL);E (mV)\n750;31\n1.000;9\n", RAW, ["ambiguous-decimal", "decimal", "line 3:"]),
        ("V;pH\n750;3\n1 000;9\n", RAW, ["not-a-number", "skip_lines", r"line 3: '1 000'.*3"]),
        (
            "V;E (mV)\n0;30\n1;9\n2;(12)\n",
            RAW,
            ["not-a-number", "skip_lines", r"line 4: '\(12\)'.*4"],
        ),
        ("pH,¦È\n4,.9\n", {}, ["no-titration", "columns", "encoding="]),
        ("3,4\n5,9\n", RAW, ["no-titration", "columns", "2"]),
        ("4,0.1\n8,0.9\n", {}, ["no-titration", "columns"]),
        ("pH,theta\n4,90\n8,10\n", {}, ["impossible-value", None, '"theta%": 2']),
        ("pH,theta (%)\n4,.9\n8,.1\n", {}, ["ambiguous-unit", "columns", '"theta": 2']),
        ("pH,theta\n4,.9\n6,ca. 0.5\n8,.1\n", {}, ["not-a-number", "skip_lines", r"line 3:.*0.5'"]),
        ("pH,theta\n4,0,9\n8,0,1\n", {}, ["long-row", "columns", r"line 2:.*2"]),
        ("t pH theta x\n0 4 .9 1\n1 .1 1\n", {}, ["short-row", "skip_lines", r"line 3: 3.*4"]),
        ("pH,theta,error\n4,.9,0\n", {}, ["impossible-value"]),
        ("pH,theta\n4,.9\n", RAW, ["not-raw", "initial_volume"]),
        ("pH,theta\n4,.9\n", {"run": 2}, ["out-of-range", "run", r"1.*1"]),
        ("pH,theta\n4,.9\n", {"columns": {"theat": 2}}, ["unknown-name", "columns"]),
        ("pH,theta\n4,.9\n", {"columns": {"theta": 3}}, ["no-titration", "columns"]),
        ("pH,theta\n4,.9\n", {"columns": {"theta": 1, "pH": 1}}, ["conflict", "columns"]),
        ("pH,theta\n4,.9\n", {"pH_range": (5, 6)}, ["no-rows", "pH_range", r"pH 5.*6"]),
        ("pH,theta,I\n4,.9,.1\n", {"ionic_strength": 0.2}, ["no-rows", "ionic_strength", r"0.1"]),
        ("pH,theta,I\n4,.9,150\n", {}, ["impossible-value", None, '"ionic_strength_mM": 3']),
        ("pH,pH,theta,theta,theta\n4,4,.9,.9,.9\n", {}, ["ambiguous-columns", "columns"]),
        ("N,step,logK\n2,3,7\n", {}, ["impossible-value", None, "1"]),
        ("N,step,logK\n2.5,1,7\n", {}, ["impossible-value"]),
    ],
)
def test_refusals(content, options, fault):
    with refused(*fault):
        read_titration(content.encode(), **options)


def test_the_flags_that_the_messages_name_settle_the_matter():
    content = b'V (uL),pH\n750,3.1\n?!,5\n"1,000",9.2\n'
    data = read_titration(content, decimal="point", skip_lines=[3], **RAW)
    assert_array_equal(data.sets[0].value, [0.75, 1])
    assert "skipped as asked: line 3" in data.notes[0]


def test_a_remark_that_looks_like_a_header_costs_no_rows_in_silence():
    content = b"V,pH\n0,3\n1,4\npaused, refilled\n2,5\n3,9\n"
    with warned("remark-as-header", match=r"lines 5–6.*4"):
        read_titration(content, **RAW)
    assert_array_equal(read_titration(content, skip_lines=[4], **RAW).sets[0].pH, [3, 4, 5, 9])


def test_a_workbook_may_hold_numbers_beside_text_with_commas():
    content = as_xlsx([["V", "pH"], ["0", "+3,5"], ["1.125", "+4,25"], ["+2,5", "9.125"]])
    for decimal in (None, "comma"):
        (series,) = read_titration(content, decimal=decimal, **RAW).sets
        assert_array_equal([series.value, series.pH], [[0, 1.125, 2.5], [3.5, 4.25, 9.125]])
    with refused("ambiguous-decimal", "decimal", match="line 3:"):
        read_titration(as_xlsx([["V (uL)", "pH"], ["50", "3.5"], ["+1,000", "9"]]), **RAW)


def test_conditions_split_and_select_rows():
    content = b"pH,theta,I (mM)\n4,.9,10\n4,.95,100\n8,.1,10\n"
    assert [(s.ionic_strength, *s.lines) for s in read_titration(content).sets] == [
        (0.01, 2, 4),
        (0.1, 3),
    ]
    (series,) = read_titration(content, ionic_strength=0.01, pH_range=(3, 7)).sets
    assert_array_equal(series.lines, [2])


def test_a_result_of_titrate_is_data():
    chain = polyion.Chain(polyion.Site.base(9), repeats=5)
    result = polyion.titrate(chain, [4.0, 6.0, 8.0], [0.01, 0.1])
    sets = read_titration(result).sets
    assert [series.ionic_strength for series in sets] == [0.01, 0.1]
    assert_array_equal([series.value for series in sets], result.theta)


_PIECES = ["pH", "theta", "V", "E", "mL", "N", "step", "logK", "error", "I", "0", "1", "0.5", "7,2"]
_PIECES += ["1e999", "inf", "-3", "%", '"', "#", "n/a", "", ",", ",", ";", " ", "\t", "\n", "\n"]


@settings(max_examples=300)
@given(
    st.sampled_from(["", "pH,theta\n", "V,pH\n", "N,step,logK\n", "V E\n"]),
    st.lists(st.lists(st.sampled_from(_PIECES), min_size=1, max_size=4), max_size=6),
    st.sampled_from([{}, RAW, RAW | {"E0": 400, "run": "all"}]),
)
def test_any_text_is_read_or_refused(header, rows, options):
    with warnings.catch_warnings(), contextlib.suppress(InputError):
        warnings.simplefilter("ignore", ModelWarning)
        for series in read_titration(header.encode() + as_text(rows), **options).sets:
            assert np.isfinite([series.pH, series.value]).all()
