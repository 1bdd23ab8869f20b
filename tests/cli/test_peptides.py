"""Sequences and their files, through the commands."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from cases import DATA

from polyion.calculations import records
from polyion.cli import batch
from polyion.results import DISORDERED_ONLY

MODEL = "--ionic-strength 0.15 --pk-set nozaki1967 --bond-length 0.7 --contact-distance 0.5"
FILES = DATA / "sequences"
THREE = ">first\nGKXK\n>sound\nDKHK\n>last\n"
COMMANDS = [
    "titrate --ph 6,7",
    "titrate --ph 6,7 --per-site",
    "titrate --ph 6 --force 1,2",
    "site-pk",
    "macro-pk",
    "charge-distribution --ph 6,7",
    "isoelectric-point",
    "bond-correlation --ph 7",
    "scatter --ph 7 --q 1,2",
]


@pytest.fixture
def charge(command):
    return lambda peptide: command(f"titrate --ph 7.4 {MODEL} --peptide '{peptide}'")


@pytest.fixture
def pI(command):
    return lambda peptide: command(f"isoelectric-point {MODEL} --peptide '{peptide}'")


@pytest.mark.parametrize(
    ("text", "expected", "within"),
    [
        ("K10", 9.37, 0.005),
        ("GKpSG", -1.5, 0.1),
        ("GKKG NH2", 2.50, 0.005),
        ("GKKG-NH2", 2.50, 0.005),
    ],
)
def test_charges(charge, text, expected, within):
    done = charge(text)
    assert done.column("charge") == pytest.approx([expected], abs=within)
    assert "warning" not in done.err


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("E5H5", "EEEEEHHHHH"),
        ("Lys5Asp5", "KKKKKDDDDD"),
        ("K.GKKG.R", "GKKG"),
        ("GKS[+79.966]G/2", "GKpSG"),
    ],
)
def test_notations_that_agree(charge, text, same):
    assert charge(text).column("charge")
    assert charge(text).out == charge(same).out


@pytest.mark.parametrize("text", ["nGKKG", "AcDSHKNH2", "nDSHKc"])
def test_marks_with_two_meanings_are_refused(charge, text):
    done = charge(text)
    assert (done.status, done.out) == (2, "")
    assert "Ac-GKKG-NH2" in done.err


def test_a_word_that_is_the_stem_of_a_file_or_an_example(charge):
    Path("Sample.txt").write_text("GK")
    assert "did you mean Sample.txt" in charge("sample").err
    Path("histatin.fasta").unlink()
    Path("histatin.toml").unlink()
    assert "did you mean histatin.fasta, which `polyion examples" in charge("histatin").err


def test_a_list(pI):
    done = pI(FILES / "list.txt")
    assert done.column("isoelectric_point") == pytest.approx([10.71, 3.45, 7.19], abs=0.005)
    assert [row["name"] for row in done.rows] == ["KKGK", "DDGD", "HHGH"]
    assert "warning" not in done.err


def test_nucleic_acid(pI):
    assert "'cds mRNA' looks like nucleic acid" in pI(FILES / "dna.fasta").err
    assert "warning" not in pI("GAGG").err


def test_gaps_gzip_and_unknown_letters(pI):
    def points(peptide):
        return pI(peptide).column("isoelectric_point")

    assert points(FILES / "a.fasta.gz") == points("MKDEK")
    assert points(FILES / "aligned.fasta") == points("MKDEK") + points("MKGDEK")
    expected = [*points("MKDEK"), math.nan, math.nan]
    assert points(FILES / "one_x.fasta") == pytest.approx(expected, nan_ok=True)
    assert "record 'c': unknown letter 'U' at position 3" in pI(FILES / "one_x.fasta").err


@pytest.mark.parametrize("line", COMMANDS)
def test_a_bad_record_costs_its_own_row(command, line):
    Path("three.fasta").write_text(THREE)
    done = command(f"{line} {MODEL} --peptide three.fasta")
    alone = command(f"{line} {MODEL} --peptide '>sound\nDKHK'")
    assert [row for row in done.rows if row["name"] == "sound"] == alone.rows
    assert list(dict.fromkeys(row["name"] for row in done.rows)) == ["first", "sound", "last"]
    filled = {key for row in done.rows if row["name"] != "sound" for key in row if row[key]}
    assert filled <= {"name", "ionic_strength", "pH", "force", "q", "size_caveat"}
    assert "record 'first': unknown letter 'X'" in done.err
    assert "record 'last' has no residues" in done.err

    assert command(f"{line} {MODEL} --peptide three.fasta -o three.nc").status == 0
    stored = xr.load_dataset("three.nc", engine="scipy")
    assert list(stored["name"].values) == ["first", "sound", "last"]
    for values in stored.data_vars.values():
        assert values.isel(record=[0, 2]).isnull().all()
        assert values.isel(record=1).notnull().any()


def test_a_figure_and_json_leave_room_for_a_bad_record(command):
    Path("three.fasta").write_text(THREE)
    assert command(f"site-pk {MODEL} --peptide three.fasta --plot map.svg -o x.json").status == 0
    assert Path("map.svg").exists()
    assert json.loads(Path("x.json").read_text())["rows"][0]["site_pK"] is None


def test_a_record_that_the_settings_do_not_suit(command):
    Path("two.txt").write_text("GRD\nGKDE\n")
    done = command(
        "isoelectric-point --ionic-strength 0.1 --pk-set thurlkill2006 --peptide two.txt"
    )
    assert [row["isoelectric_point"] == "" for row in done.rows] == [True, False]
    assert "record 'GRD': pK_set 'thurlkill2006' has no value for R" in done.err


@pytest.mark.parametrize(
    ("flags", "code", "setting", "fact"),
    [
        ("--peptide '>a\nX\n>b\nU'", "unknown-letter", "define", "error: record 'a'"),
        ("--pk-set no --peptide x.txt", "unknown-name", "pK_set", ""),
    ],
)
def test_without_a_sound_record_there_is_one_error(command, flags, code, setting, fact):
    Path("x.txt").write_text(THREE)
    done = command(f"titrate --ionic-strength 0.1 {flags}")
    assert (done.status, done.out) == (2, "")
    assert done.refusal == (code, setting)
    assert done.err.startswith(fact or "error: ")


def test_results_that_wait_on_disk_are_the_same(command, monkeypatch):
    Path("many.fasta").write_text(THREE * 3)
    line = f"titrate --ph 6,7 {MODEL} --peptide many.fasta"
    in_memory = command(line)
    monkeypatch.setattr(batch, "_IN_MEMORY", 2)
    assert command(line) == in_memory
    assert command(f"{line} -o many.nc").status == 0
    Path("many.fasta").write_text(THREE * 10)
    refused = command(f"{line} --plot many.png")
    assert (refused.out, refused.err) == (
        "",
        "error: the figure would have 30 curves; the limit is 28\n",
    )


@pytest.mark.parametrize(
    "line",
    [
        "titrate --ph 2,7",
        "titrate --ph 2 --force 1",
        "charge-distribution --ph 2",
        "bond-correlation --ph 2",
        "scatter --ph 2 --q 1",
        "sample --ph 2",
        "isoelectric-point",
        "site-pk --pk c=2",
        "macro-pk --pk c=2",
    ],
)
def test_a_phosphate_below_its_range(command, line):
    assert "first proton" in command(f"{line} {MODEL} --peptide pSGpSK").err
    assert "first proton" not in command(f"{line} {MODEL} --peptide DGDK").err


def test_a_phosphate_within_its_range(pI, charge):
    assert "first proton" not in pI("KKpSKK").err + charge("pSGpSK").err


@pytest.mark.parametrize("line", ["isoelectric-point", "titrate --ph 5,7", "titrate --force 2"])
def test_batches_give_the_files_that_single_records_give(command, monkeypatch, line):
    texts = ["X", "GKDE", "AEHKY", "Ac-DD", "U", "KpSEK", "Ac-GG-NH2", "B"]
    Path("x.fasta").write_text("".join(f">r{k}\n{text}\n" for k, text in enumerate(texts)))
    line += " --ionic-strength 0.1,0.2 --peptide x.fasta"
    monkeypatch.setattr(records, "_SITES_AT_ONCE", 10)
    for suffix in ("json", "nc"):
        assert command(f"{line} -o batches.{suffix}").status == 0
        assert command(f"{line} -o single.{suffix} --plot x.svg").status == 0  # one by one

    batches, single = (json.loads(Path(f"{x}.json").read_text()) for x in ("batches", "single"))
    assert batches["columns"] == single["columns"]
    assert batches["attributes"][1] == single["attributes"][1]
    assert len(batches["attributes"]) == len(texts)
    tables = (pd.DataFrame(file["rows"]) for file in (batches, single))
    pd.testing.assert_frame_equal(*tables, rtol=1e-10, atol=1e-13)
    batches, single = (xr.load_dataset(f"{x}.nc", engine="scipy") for x in ("batches", "single"))
    xr.testing.assert_allclose(
        batches.drop_vars("chain"), single.drop_vars(["chain", "scope", "size", "trust", "suits"])
    )


def test_no_record_with_an_isoelectric_point_is_an_error(command):
    done = command("isoelectric-point --ionic-strength 0.1 --peptide '>a\nAc-DD\n>b\nAc-EE'")
    assert (done.status, done.out) == (2, "")
    assert "record 'b': the chain has no isoelectric point" in done.err


def test_the_output_says_what_is_not_predicted(command):
    notes = command("titrate --peptide (GKDE)3 --ionic-strength 0.1").err
    assert "folded protein" in notes
    assert "no size or shape here is a prediction" in notes
    assert "`polyion simulate`" in notes
    notes = command("isoelectric-point --peptide GKDE --ionic-strength 0.1").err
    assert "4 to 6.5" in notes
    assert "size" not in notes.replace(DISORDERED_ONLY, "")


def test_many_records_show_their_progress_at_a_terminal_alone(command, monkeypatch):
    line = "isoelectric-point --ionic-strength 0.1 --peptide '>a\nGKD\n>b\nGKE'"
    piped = command(line)
    monkeypatch.setenv("FORCE_COLOR", "1")  # so that Rich takes any stream for a terminal
    monkeypatch.setenv("TERM", "xterm")
    shown = command(line)
    assert "Computing" in shown.err
    assert "Computing" not in piped.err
    assert shown.out == piped.out


PLAIN = "titrate --ph 7.4 --ionic-strength 0.15 --peptide"


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("'ELVIS[INFO:seen|Phospho]K'", "ELVIpSK"),
        ("'S[Obs:+79.978|Phospho]GK'", "pSGK"),
        ("'EMEVEESPEK/2[+2Na+,+H+]'", "EMEVEESPEK"),
        ("'GKG/[Na:z+1]'", "GKG"),
        ("nGOrnNleG --define n=free,Nle=L --define Orn=base:7", "GKLG --pk K=7"),
        (f"{FILES / 'prefixed_heading.csv'} --sequence-column PEP.StrippedSequence", "GASPLEK"),
    ],
)
def test_a_spelling_gives_the_charge_of_the_plain_one(command, words, expected):
    found, plain = (command(f"{PLAIN} {text}").column("charge")[0] for text in (words, expected))
    assert found == pytest.approx(plain, abs=1e-12)


def test_the_flags_of_a_sequence_need_a_peptide(command):
    for flag, setting in (("--define a=A", "define"), ("--sequence-column 2", "sequence_column")):
        done = command(f"titrate --base 9 --length 3 --ionic-strength 0.1 {flag}")
        assert done.refusal == ("conflict", setting)


def test_a_terminal_is_shown_each_sequence_as_it_was_understood(terminal):
    assert "GKGKGK" in terminal(f"{PLAIN} '(GK)3'").out
    assert "GKGKGK" in terminal(f"{PLAIN} '(GK)3' --bond-length 0.7").err
    Path("two.txt").write_text("GKpS\nE2K3\n")
    shown = terminal(f"{PLAIN} two.txt")
    assert "GKS[Phospho]" in shown.out
    assert "EEKKK" in shown.err
