"""One titration in the layouts of instruments and of hand-made sheets."""

import numpy as np
import pytest
from messages import codes, refused, warned
from numpy.testing import assert_allclose
from workbooks import as_xlsx

from polyion import ModelWarning, read_titration
from polyion.measurements.quantities import understand

RAW = {"initial_volume": 25, "titrant_concentration": 0.1}
VOLUME = np.arange(10) / 2
PH = np.array([3.2, 3.78, 4.13, 4.34, 4.51, 4.7, 4.87, 5.07, 5.29, 5.66])


def lines(form, rows=slice(None), shift=0.0):
    """The rows in a format string: i counts, v is in mL, u in µL, p is the pH and e in mV."""
    every = [
        form.format(i=i, v=v, u=int(1000 * v), p=round(p + shift, 2), e=400 - 60 * p, t=30 * i)
        for i, (v, p) in enumerate(zip(VOLUME, PH, strict=True), 1)
    ]
    return "".join(line + "\n" for line in every[rows])


def beside(body, *results):
    """Text after the first lines."""
    rows = body.splitlines()
    return "".join(row + "".join(results[i : i + 1]) + "\n" for i, row in enumerate(rows))


CSV, SPACED = lines("{v},{p}"), lines("{v:.2f} {p}")
METROHM = (
    "$S PC/LIMS V1\n$S Devices V1\nP 5.1\tS 11\n$E\n$S Sample data V1\nPAA\t\t25.0\tg\n$E\n"
    "$S Mode 1\t01\tDET {mode}\tV1.0\n{body}$E\n$S Props V2\nmethod\tsaved\t1234\tfine\t8\n$E\n"
    "$S Mode 1\t01\tDET {mode}\tV2.0\n$S EP V1\n5.0012\t8.461\t25.2\t55.0\t21.9\t1\n$E\n"
    "$S Mode 1\t01\tDET {mode}\tV2.2\n1.000\t0.100\t5.0\t531.0\t1.5\t-67.4\t22.1\t63.6\n$E\n"
)
METROHM_PH = METROHM.format(mode="pH", body=lines("{i}\t{v:.4f}\t{p}\t0.0\t{t}.0\t25.0"))
LAYOUTS = {
    "Metrohm": METROHM_PH,
    "Mettler": "Sample;PAA\nVolume;Increment;Signal;Change;1st deriv.;Time\n"
    "[mL];[mL];[pH];[pH];[pH/mL];[s]\n" + lines("{v};0.5;{p};0.2;NaN;{t}"),
    "Hanna": "Method: PAA\n Nr   Volume[mL]      mV      pH   Graphic   Temp[°C]        Time\n"
    + lines("{i:3}   {v:10.3f}  {e:6.1f}  {p:6.3f}       0.0     24.9  A    00:00:{i:02}")
    + "\nEnd Point Volume: 5.001 mL\npH Equivalence Point: 8.461\n",
    "Vernier": "Vernier Format 2\nrun.cmbl 5/1/2026 9:37:43 .\nLatest\nVolume\tpH\nV\tpH\nµl\t\n\n"
    + lines("{u}\t{p}"),
    "Vernier without units": "Latest\nVolume\tpH\nV\tpH\n\t\n" + lines("{v}\t{p}"),
    "PASCO": "Time (s) Run #1,Drop Count (drops) Run #1,Fluid Volume (mL) Run #1,pH Run #1\n"
    + lines("{t},{i}0,{v},{p}"),
    "a meter with units in cells": "Rec,Volume,Unit,pH\n" + lines("{i},{u},µL,{p} pH"),
    "minutes in a cell": "Time,Unit,V,pH\n" + lines("{i},min,{v},{p}"),
    "two words above symbols": "Operator,AB\nV,pH\n" + CSV,
    "a remark below the header": "V (µL),pH\nstirrer on,nitrogen on\n" + lines("{u},{p}"),
    "a header in two lines": "Volume of,Measured\nNaOH (µL),pH\n" + lines("{u},{p}"),
    "a unit with words": "Volume,pH\nµL NaOH,\n" + lines("{u},{p}"),
    "a preamble of numbers": "25 0.1 298\n1 1 0.5 0\n" + SPACED,
    "a long preamble": "title here\n" + "7 1 1 0.5\n1 9 2 0.5\n" * 3 + "\n" + SPACED,
    "settings as pairs": "Volume,25,pH,7\nV,pH\n" + CSV,
    "a wider footer of numbers": "V pH\n" + SPACED + "25.0 0.1 298 1\n",
    "a wider footer with commas": "V,pH\n" + CSV + "25.0,0.1,298,1\n",
    "a footer of settings": "V,pH\n" + CSV + "\nTemperature,25\nEP1,5.0,8.46\n",
    "a table of results below": "V,pH\n" + CSV + "\nVolume (mL),pH,Name\n5.0,8.46,EP1\n",
    "results beside": "V,pH,,,\n" + beside(CSV, ",,pK,4.7", ",,Mean,4.69", ",,n,2"),
    "results and a wider footer": "V,pH,,\n" + CSV + "25,0.1,298,1\n",
    "results touching": "V,pH,,\n" + beside(CSV, ",4.7,0.01"),
    "results headed as data": "V,pH,,Volume at EP (mL),pH at EP\n" + beside(CSV, ",,5.0,8.46"),
    "results headed within": "V,pH,,,\n" + beside(CSV, "", ",,V,pH", ",,5.0,8.46"),
    "results on the left": "mass,0.25,,V,pH\n" + lines(",,,{v},{p}"),
    "results beside the header": "V,pH,,c,0.1,V0,25\n" + CSV,
    "results in a blank row": "V,pH,,,\n"
    + lines("{v},{p}", slice(5))
    + ",,,slope,offset\n"
    + lines("{v},{p}", slice(5, None)),
    "a remark within": "V,pH\n" + CSV.replace("2.5,", "refilled\n2.5,"),
    "blank lines within": "V,pH\n" + CSV.replace("4.5,", "\n4.5,").replace("0.5,", "\n0.5,"),
    "empty columns": ",V,Volume corrected,,pH,pH corrected,mV\n" + lines(",{v},,,{p},,"),
    "empty columns and no header": lines(",{v},,{p}"),
    "a form with one run filled in": "V,pH,V,pH\n" + lines("{v},,{v},{p}"),
    "words before": "Wait time Volume pH\n" + lines("{t} {v} {p}"),
    "words within": "Volume of NaOH (µL) pH\n" + lines("{u} {p}"),
    "words after": "Volume added pH value\n" + SPACED,
    "wide gaps": "Time of day   Base added (µL)   Meter reading\n" + lines("{t} {u} {p}"),
    "an empty column in spaces": "V      Note    pH\n" + lines("{v:<15}{p}"),
    "a remark before aligned numbers": "Note      Time   V      pH\n"
    + lines("          {t:<7}{v:<7}{p}").replace("          90", "cloudy    90"),
    "a remark in spaces": "V pH\n" + beside(SPACED, " start", "", " a bit cloudy"),
    "an empty cell in spaces": "V     dpH   pH\n0.0         3.2\n"
    + lines("{v:<6}0.25  {p}", slice(1, None)),
    "units in spaces": "Volume   pH     Time\nµL              s\n" + lines("{u:<9}{p:<7}{t}"),
    "tabs that line up": "Volume (mL)\tpH\n" + lines("{v}\t\t{p}"),
    "additions beside totals": "Volume added (mL),Total volume (mL),pH\n0,0,3.2\n"
    + lines("0.5,{v},{p}", slice(1, None)),
    "the sample's volume": "Sample volume (mL),NaOH (mL),pH\n" + lines("25,{v},{p}"),
    "a total alone": "Total volume added (mL),pH\n" + CSV,
}


def assert_is_the_titration(data, shift=0.0):
    (series,) = data.sets
    assert_allclose([series.value, series.pH], [VOLUME, PH + shift], atol=1e-9)


def read(text, **options):
    return read_titration(text.encode(), **RAW | options)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout):
    assert_is_the_titration(read(LAYOUTS[layout]))


@pytest.mark.parametrize("layout", [name for name in LAYOUTS if name.startswith("results")])
def test_results_in_a_workbook(layout):
    rows = [line.split(",") for line in LAYOUTS[layout].splitlines()]
    assert_is_the_titration(read_titration(as_xlsx(rows), **RAW))


def test_a_report_in_sections_by_flags_and_in_millivolts():
    assert_is_the_titration(read(METROHM_PH, columns={"volume": 2, "pH": 3}))
    unknown = METROHM_PH.replace("DET pH", "other")
    assert_is_the_titration(read(unknown, columns={"volume": 2, "pH": 3}))
    in_mV = METROHM.format(mode="U", body=lines("{i}\t{v}\t{e:.2f}\t0.0\t{t}.0\t25.0"))
    assert_is_the_titration(read(in_mV.replace("8.461", "-107.7"), E0=400, slope=60))


@pytest.mark.parametrize(
    "text",
    [
        "V,pH\nSample A\n" + CSV + "\nSample B\n" + lines("{v},{p}", shift=0.2),
        "V,pH\nSample,1\n" + CSV + "Sample,2\n" + lines("{v},{p}", shift=0.2),
        "first\n25 1 1\n" + SPACED + "\nsecond\n25 1 1\n" + lines("{v} {p}", shift=0.2),
        METROHM_PH + METROHM.format(mode="pH", body=lines("{i}\t{v}\t{p}\t0\t0\t0", shift=0.2)),
    ],
)
def test_sections_are_runs(text):
    with refused("several-runs", "run", match="2"):
        read(text)
    assert_is_the_titration(read(text, run=1))
    assert_is_the_titration(read(text, run=2), shift=0.2)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("V,pH\n" + CSV + "Settings\n25.0,0.1\n", 13),
        ("V,pH\n" + CSV + "\n2.5,4.7\n", 13),
        ("V,pH\n0.1,25\n\n" + CSV, 2),
        ("V,pH\n25,0.1\n" + CSV, 2),
        ("V,pH\n" + CSV + "25,0.1\n", 12),
    ],
)
def test_numbers_that_are_no_part_of_the_curve_are_left_out_aloud(text, line):
    with pytest.warns(ModelWarning, match=f"line {line}") as caught:
        assert_is_the_titration(read(text))
    assert set(codes(caught)) <= {"stray-rows", "mistyped-volume"}
    assert_is_the_titration(read(text, skip_lines=[line]))


def test_skipping_the_gap_brings_a_late_point_in():
    with warned("volume-turns"):
        assert len(read("V,pH\n" + CSV + "\n2.25,4.6\n", skip_lines=[12]).sets[0].pH) == 11


def test_a_result_under_the_heading_of_an_optional_column_is_set_aside():
    text = "pH,alpha,,n,pK\n" + beside(lines("{p},0.{i}"), ",,2,5.0")
    with warned("column-left-out", match="column 4"):
        (series,) = read_titration(text.encode()).sets
    assert (len(series.pH), series.length) == (10, None)
    assert len(read_titration(text.encode(), columns={"length": "none"}).sets[0].pH) == 10


@pytest.mark.parametrize(
    ("text", "fault", "flags"),
    [
        (
            "pH against volume\n" + lines("{t} {p} {v}"),
            ["impossible-value"],
            {"columns": "-,pH,volume"},
        ),
        (
            "Time Volume pH Temp\n" + lines("{v} {p} {t}"),
            ["no-titration"],
            {"columns": "volume,pH"},
        ),
        (
            "V,pH\n" + lines("{i}.0,{v},{p}"),
            ["long-row", "columns", '"volume": 1'],
            {"columns": "-,volume,pH"},
        ),
        (
            "V,pH\n" + lines("{v},{p},25.0"),
            ["long-row", "columns", '"volume": 1, "pH": 2'],
            {"columns": "volume,pH"},
        ),
        ("V,dpH/dV\n" + CSV, ["no-titration"], {"columns": "volume,pH"}),
        ("Increment (mL),pH\n" + CSV, ["ambiguous-volumes", "volumes"], {"volumes": "total"}),
        (
            "t V pH\n" + lines("{t} {v} {p}") + "9 5.8\n" * 11 + "9 5 5.9\n",
            ["short-row", "skip_lines", "12"],
            None,
        ),
    ],
)
def test_a_refusal_names_the_flag_that_helps_and_the_flag_wins(text, fault, flags):
    with refused(*fault):
        read(text)
    flags = flags or {"skip_lines": range(12, 24)}
    if "columns" in flags:
        flags = {"columns": flags["columns"].split(",")}
    assert_is_the_titration(read(text, **flags))


def test_percent_that_the_user_states_is_believed():
    data = read_titration(b"pH,theta\n4,.9\n8,.1\n", columns={"theta%": 2})
    assert_allclose(data.sets[0].value, [0.009, 0.001])


def test_a_skipped_line_does_not_choose_the_separator():
    assert_is_the_titration(read("V pH\n" + SPACED + "1;2\n" * 9, skip_lines=range(12, 21)))


def test_additions_above_a_footer_of_settings():
    text = "V,pH\n" + lines("0.5,{p}") + "Settings\n25,7\n"
    with warned("stray-rows", match="line 13"):
        assert_allclose(read(text, volumes="additions").sets[0].value, VOLUME + 0.5)


def test_too_many_sections_are_refused():
    with refused("too-large", match="200"):
        read("V,pH\n" + ("Sample\n" + CSV) * 201)


def test_a_table_on_its_side_is_named_as_such():
    with refused("no-titration", "columns"):
        read("Volume,0,1,2,3\npH,3,4,5,9\n")


@pytest.mark.parametrize(
    ("heading", "quantity", "unit"),
    [
        ("Volume (mL of NaOH)", "volume", "ml"),
        ("Volume of 0.1 M NaOH", "volume", ""),
        ("Volume (M L)", "volume", "ml"),
        ("V(NaOH)", "volume", ""),
        ("VNaOH / µL", "volume", "ul"),
        ("µL of titrant", "volume", "ul"),
        ("Volume (microlitres)", "volume", "ul"),
        ("Volume / cm³ ± 0.05", "volume", "cm3"),
        ("Volume (±0.05 mL)", "volume", "ml"),
        ("ΔV (µL)", "volume", "ul"),
        ("Data Set 1:Volume(mL)", "volume", "ml"),
        ("pH ± 0.01", "pH", ""),
        ("pH_mV", "reading", "mv"),
        ("Meas. val. [mV]", "mV", "mv"),
        ("Potential (V)", "mV", "v"),
        ("ΔpH/ΔV", "", ""),
        ("dV/dt [µL/min]", "", ""),
        ("dMW [mV]", "", "mv"),
        ("Titrant concentration (M)", "", "m"),
    ],
)
def test_headings(heading, quantity, unit):
    assert understand(heading)[:2] == (quantity, unit)
