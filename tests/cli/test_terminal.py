"""What a person at a terminal reads: the answer first, and nothing wider than the window."""

import logging
import sys

import pytest

from polyion.cli import streams

ACID = "--acid 4.5 --length 100 --ionic-strength 0.1"
PEPTIDE = "--peptide DSHAKRY --ionic-strength 0.15"
PAA = "--polymer PAA --molar-mass 450000"
GEL = "--polymer PAA --crosslinker-fraction 0.005 --synthesis-concentration 3"
VESSEL = "--initial-volume 10 --site-concentration 0.02 --titrant-concentration 0.1"


def answer(done):
    """The text beside each label, down to the first blank line."""
    lines = done.out.partition("\n\n")[0].splitlines()
    pairs = (line.split("  ", 1) for line in lines if not line.startswith(" "))
    return {label: text.strip() for label, text in pairs}


def table(done):
    heading, *rows = (line.split() for line in done.out.partition("\n\n")[2].splitlines())
    return heading, rows


@pytest.mark.parametrize("columns", [80, 120])
def test_the_table_fits_and_keeps_the_charge_and_the_size(terminal, columns):
    done = terminal(f"titrate {ACID}", columns)
    assert max(map(len, (done.out + done.err).splitlines())) <= columns
    assert list(answer(done))[:5] == ["Chain", "Solution", "Model", "Midpoint", "pH 7.4"]
    assert {"alpha", "rg"} <= set(table(done)[0])


@pytest.mark.parametrize(
    ("line", "heading"),
    [
        (f"titrate {ACID}", "pH alpha rg charge buffer_capacity pK_apparent"),
        (f"titrate {PEPTIDE}", "pH charge buffer_capacity"),
        (f"swell {GEL} --ionic-strength 0.1 --ph 4,7", "pH swelling water_uptake alpha inner_pH"),
        (
            f"mix {PAA} --mass-concentration 10 --ph 5,6",
            "pH base_added alpha ionic_strength buffer_value",
        ),
    ],
)
def test_a_wide_table_has_the_chemists_columns_and_a_pipe_has_all(terminal, command, line, heading):
    assert table(terminal(line, columns=300))[0] == heading.split()
    assert {"theta", "pK_apparent"} <= command(line).rows[0].keys()


def test_lesser_ranges_give_way_before_the_charge_does(terminal):
    done = terminal(f"titrate {PAA} --ionic-strength 0.01,0.15")
    assert max(map(len, done.out.splitlines())) <= 80
    heading, rows = table(done)
    assert heading == ["ionic_strength", "pH", "alpha", "rg", "charge"]
    assert rows[5].count("to") == 2  # α and R_g keep theirs


def test_one_point_is_not_repeated_in_a_table_unless_that_adds_something(terminal):
    assert "\n\n" not in terminal(f"titrate {ACID} --ph 7").out
    endless = terminal("titrate --acid 4.5 --length inf --ionic-strength 0.1 --ph 7")
    assert "persistence_length" in table(endless)[0]


def test_a_size_that_is_not_the_real_one_goes_with_its_caveat(terminal, command):
    crowded = f"mix {PAA} --mass-concentration 10 --ph 6.5"
    assert "R_g" not in terminal(crowded).out
    assert "the coils overlap" in command(crowded).err  # a pipe has the column
    assert "R_g" in terminal(f"mix {PAA} --mass-concentration 0.05 --add NaCl=0.1 --ph 6.5").out
    series = f"mix {PAA} --mass-concentration 0.05 --add NaCl=0.1 --ph 2,6.5"
    assert "size" not in terminal(series).out  # neither its table nor its figure has one
    assert "worm-like" in command(series).err
    assert "size or shape" not in terminal(f"titrate {PEPTIDE}").out


def test_advice_is_given_once(terminal):
    said = " ".join(terminal(f"titrate {ACID}").out.split())
    assert said.count("explicit ions suits it") == 1
    vessel = "--mass-concentration 1 --initial-volume 10 --titrant-concentration 1"
    assert terminal(f"dose {PAA} {vessel} --add none --ph 7").err.count("--weighed-as") == 1


def test_a_better_solver_is_named_only_if_it_answers_the_question(terminal):
    assert "Better" in terminal(f"titrate {ACID} --ph 7").out
    assert "Better" not in terminal(f"titrate {ACID} --ph 7 --force 1").out
    assert "Better" not in terminal(f"macro-pk {ACID}").out
    said = terminal("site-pk --peptide histatin.fasta --ionic-strength 0.15", columns=200).out
    assert "`polyion simulate` with --per-site" in said
    drawn = terminal("sample --chain block_copolymer.toml --ph 6 --ionic-strength 0.1 -o a.xyz")
    assert answer(drawn)["Better"].endswith("use --simulate")  # which has no --per-site


def test_a_peptides_termini_do_not_pass_for_residues(terminal, command, tmp_path):
    line = "titrate --peptide two.fasta --ionic-strength 0.15 --ph 7"
    (tmp_path / "two.fasta").write_text(">a\nGKKG\n>b\nDDEKA\n")
    assert "length" not in table(terminal(line))[0]
    assert command(line).column("length") == [6, 7]
    (tmp_path / "two.fasta").write_text(">a\nGKKG\n>a\nDDEKA\n")
    assert {"4 residues", "5 residues"} <= answer(terminal(line)).keys()


def test_a_fit_names_the_files_that_it_wrote(terminal, tmp_path):
    fit = (
        "fit synthetic_polyamine_raw.csv --kind base --ionic-strength 0.15 --initial-volume 25 "
        "--initial-acid 0.024 --titrant-concentration 0.1 --site-concentration 0.0184"
    )
    for flags in ("-o a.json --plot b.png --save-chain c.toml", "--convert d.csv"):
        names = flags.split()[1::2]
        lines = terminal(f"{fit} {flags}").out.splitlines()[-len(names) :]
        assert [line.split()[-1] for line in lines] == names
        assert all((tmp_path / name).exists() for name in names)


def test_a_flag_of_another_command_is_not_taken_for_a_typing_mistake(command):
    refused = command(f"titrate {ACID} --add CaCl2=0.002")
    assert refused.status == 2
    assert "mix, fit, dose" in refused.err
    assert "--length" in command(f"titrate {ACID} --lenght 3").err


def test_one_named_polymer_is_listed_alone(command):
    assert command("polymers PAA").out.count("solver:") == 1
    assert command("polymers nylon").refusal[0] == "unknown-name"


@pytest.mark.parametrize("output", ["-o curve.csv", "--plot curve.png"])
def test_a_long_table_is_not_printed_beside_a_file(terminal, output):
    done = terminal(f"titrate {ACID} --ph 2:12:0.05 {output}")
    assert "Midpoint" in answer(done)
    assert "\n\n" not in done.out


def test_a_site_stands_beside_its_own_charge(terminal):
    heading, rows = table(terminal(f"titrate {PEPTIDE} --ph 7 --per-site"))
    assert heading == ["pH", "site", "site_name", "site_theta", "site_charge"]
    (aspartate,) = (row for row in rows if "D1" in row)
    assert float(aspartate[-1]) == pytest.approx(-1, abs=0.001)


def test_the_isoelectric_point_is_in_the_answer(terminal, command):
    (point,) = command(f"isoelectric-point {PEPTIDE}").column("isoelectric_point")
    assert answer(terminal(f"isoelectric-point {PEPTIDE} -o point.csv"))["pI"] == f"pH {point:.2f}"


def test_a_dose_is_in_the_answer(terminal):
    """Half of 0.2 mmol of independent sites take 1 mL, and the start is that of a weak acid."""
    line = f"dose --acid 7 --nearest 0 --length inf --ionic-strength 0.1 {VESSEL}"
    lines = answer(terminal(f"{line} --ph 7"))
    assert lines["pH 7"] == "takes 1.000 mL of 0.1 mol/L base"
    assert float(lines["Start"].removeprefix("pH ")) == pytest.approx(4.4, abs=0.02)
    assert answer(terminal(f"{line} --ph 3,7"))["pH 3"].endswith("mol/L acid")
    assert "pH 7.4" in answer(terminal(f"{line} --ph 5:9:0.2"))


def test_several_salts_leave_the_isoelectric_points_to_the_table(terminal):
    done = terminal("isoelectric-point --peptide DSHAKRY --ionic-strength 0.01,0.1")
    assert done.status == 0
    assert "pI" not in answer(done)


def test_the_notice_of_compiling_is_broken_between_words(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "30")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(logging.getLogger("polyion"), "propagate", False)  # past pytest's handlers
    with streams.wrapped_logs():
        logging.getLogger("polyion.compiled").warning("note: polyion is compiling a solver")
    assert capsys.readouterr().err == "note: polyion is compiling a\n  solver\n"
    assert not logging.getLogger("polyion").handlers
