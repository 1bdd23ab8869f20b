from pathlib import Path

import pytest
from cases import DATA, A, B, N
from numpy.testing import assert_allclose

from polyion import Chain, Cluster, polymers, titrate

AT = "--ph 7 --ionic-strength 0.1 --nearest 0.9"
FILE = DATA / "formats" / "chain-2-copolymer.toml"


@pytest.mark.parametrize(
    ("flags", "sites", "fractions"),
    [
        ("--base 8 --composition base=0.7", [B(8), N], (0.7, 0.3)),
        ("--acid 5 --composition neutral=25%", [A(5), N], (0.75, 0.25)),
        ("--base 8 --acid 5 --composition acid=0.4", [B(8), A(5)], (0.6, 0.4)),
        ("--base 8 --acid 5 --composition acid=.4,neutral=.1", [B(8), A(5), N], (0.5, 0.4, 0.1)),
        (f"--chain '{FILE}'", [B(6.5), N], (0.8, 0.2)),
        (f"--chain '{FILE}' --composition acetyl=0.5", [B(6.5), N], (0.5, 0.5)),
        ("--polymer chitosan --composition acetyl=0.3", [B(6.78), N], (0.7, 0.3)),
    ],
)
def test_compositions(command, flags, sites, fractions):
    done = command(f"titrate {flags} --length 5 {AT}")
    chain = Chain(sites, composition=fractions, repeats=5)
    assert_allclose(done.column("charge"), titrate(chain, 7, 0.1, interaction=Cluster(0.9)).charge)
    assert "averaged over all sequences" in done.err


def test_the_error_is_stated_and_the_figure_drawn(command):
    done = command(f"titrate --chain '{FILE}' --ph 5,7 --ionic-strength 0.1 --plot curve.png")
    assert "within 0.001 in θ" in done.err
    assert Path("curve.png").stat().st_size


def test_one_molecule_for_what_needs_a_sequence(command):
    line = f"site-pk --chain '{FILE}' --length 12 --ionic-strength 0.1"
    assert "--draw SEED" in command(line).err
    drawn = Chain([B(6.5), N], composition=(0.8, 0.2), repeats=12).draw(4)
    assert len(command(f"{line} --draw 4").rows) == drawn.sites.count(B(6.5))


@pytest.mark.parametrize(
    ("flags", "lengths", "said"),
    [
        ("--acid 4 --site-mass 72 --molar-mass 720,7200", [10, 100], "the free form"),
        ("--acid 4 --site-mass 72 --molar-mass 9400 --weighed-as sodium", [100], "sodium salt"),
        (f"--chain '{FILE}' --molar-mass 1696", [10], "1696 g/mol is 10 sites"),
        ("--polymer PEI --molar-mass 25000", [581], "for a salt, give --weighed-as"),
        ("--polymer PLL", [100], "for want of --length"),
        ("--polymer pectin --length 3,inf", [3, float("inf")], "a limit for pectin"),
    ],
)
def test_lengths(command, flags, lengths, said):
    done = command(f"titrate {flags} {AT}")
    assert done.column("length") == lengths
    assert said in done.err


def test_the_list_names_every_polymer_with_its_solver_and_origins(command):
    listed = " ".join(command("polymers").out.split())
    for entry in polymers().values():
        for text in (entry.name, entry.solver, *entry.aliases, *entry.origins.values()):
            assert text in listed


@pytest.mark.parametrize(
    ("flags", "code", "setting", "fact"),
    [
        ("--chain chitosan", "cannot-read", "chain", "--polymer chitosan"),
        ("--chain polyethylenimine", "cannot-read", "chain", ""),
        ("--polymer chitosan --base 7", "conflict", "polymer", ""),
        ("--polymer nylon", "unknown-name", "polymer", ""),
        ("--base 8 --acid 5 --length 5", "conflict", "acid", ""),
        ("--base 8 --molar-mass 5000", "missing", "site_mass", ""),
        ("--polymer PAA --molar-mass 25,000", "comma", "molar_mass", "write 25000"),
        ("--polymer PAA --molar-mass 5000 --length 10", "conflict", "molar_mass", ""),
        ("--base 8 --length 5 --composition 0.8", "not-pairs", "composition", ""),
        ("--base 8 --length 5 --composition base=0.5,base=0.5", "named-twice", "composition", ""),
        ("--base 8 --length 5 --draw 1", "conflict", "draw", ""),
        ("--peptide KK --composition K=1", "conflict", "composition", ""),
    ],
)
def test_refusals(command, flags, code, setting, fact):
    done = command(f"titrate {flags} {AT}")
    assert done.status == 2
    assert done.refusal == (code, setting)
    assert fact in done.err
