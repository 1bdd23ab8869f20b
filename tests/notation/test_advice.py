"""Each message that gives advice is provoked, and its advice is followed to the peptide meant."""

import ast
import io
import re
import shlex
import traceback
import warnings
from pathlib import Path

import openpyxl
import pytest

import polyion
from polyion import Chain, InputError, errors
from polyion.cli.flags import pairs, spelling
from polyion.files.sequence_files import read_records
from polyion.model.smiles import read_smiles

SOURCE = Path(polyion.__file__).parent
PROTEIN = "MDVFMKGLSKAKEGVVAAAEKTKQGVAEAAGKTKEGVLYV"
LINES = f"{PROTEIN[:10]}\n{PROTEIN[10:20]}\nKT"
TWO = f"{PROTEIN[:20]}\n{PROTEIN[20:]}"
RIVALS = "sequence,mine\nGASK,GAS[+80]K"

# The text, words of its message, and what to do: another text, or the flag that those words are.
# Then comes the result, with a space between records.
ADVICE = [
    ("GLDAVTEFK2", "--define digits=charge", None, "GLDAVTEFK"),
    ("GLDAVTEFK2", "…(K)2", "GLDAVTEF(K)2", "GLDAVTEFKK"),
    ("GLDEFK2\nAGLQFPR3", "--define digits=count", None, "GLDEFKK AGLQFPRRR"),
    ("GLDEFK2\nAGLQFPR3", "--define digits=charge", None, "GLDEFK AGLQFPR"),
    ("LL37", "L(L)37", "L(L)37", "L" * 38),
    ("KR12", "K(R)12", "K(R)12", "K" + "R" * 12),
    ("C16V2E2", "Palmitoyl-", "Palmitoyl-V2E2", "[Palmitoyl]-VVEE"),
    ("C18-V2E2", "(C)18", "(C)18V2E2", "C" * 18 + "VVEE"),
    ("C8K2E", "Octanoyl-", "Octanoyl-K2E", "[Octanoyl]-KKE"),
    ("GKC12", "K[Lauroyl]", "GK[Lauroyl]", "GK[Lauroyl]"),
    ("D(KFAK)2", "(D)1", "(D)1(KFAK)2", "DKFAKKFAK"),
    ("D(KFAK)2", "leave it out", "(KFAK)2", "KFAKKFAK"),
    ("GGD(KLAK)2", "(D)1", "GG(D)1(KLAK)2", "GGDKLAKKLAK"),
    ("AcCLFR", "AC[Cam]", "AC[Cam]LFR", "AC[Carbamidomethyl]LFR"),
    ("AcCLFR", "Ac-C", "Ac-CLFR", "[Acetyl]-CLFR"),
    ("nGKKG", "--define n=free", None, "GKKG"),
    ("nGKKG", "--define n=Acetyl", None, "[Acetyl]-GKKG"),
    ("Ac-GKKGc", "--define c=Amidated", None, "[Acetyl]-GKKG-[Amidated]"),
    ("GKKGc", "--define c=free", None, "GKKG"),
    ("AcGKKG", "--define Ac=Acetyl", None, "[Acetyl]-GKKG"),
    ("GKKGNH2", "--define NH2=Amidated", None, "GKKG-[Amidated]"),
    ("H2NGKKG", "--define H2N=free", None, "GKKG"),
    ("AcGKKGNH2", "Ac-GKKG-NH2", "Ac-GKKG-NH2", "[Acetyl]-GKKG-[Amidated]"),
    ("H-G-K", "H-…-OH", "H-GK-OH", "GK"),
    ("H-G-K", "H joined to the rest", "HGK", "HGK"),
    ("GKsG", "--define s=pS", None, "GKS[Phospho]G"),
    ("GKsG", "write S", "GKSG", "GKSG"),
    ("GKacG", "--define ac=Acetyl", None, "GK[Acetyl]G"),
    ("GacKG", "--define 'acK=K[Acetyl]'", None, "GK[Acetyl]G"),
    ("GMoxG", "--define ox=Oxidation", None, "GM[Oxidation]G"),
    ("GKKGam", "--define am=Amidated", None, "GKKG-[Amidated]"),
    ("GkG", "--define k=K", None, "GKG"),
    ("GKjG", "--define j=unchanged", None, "GK[j]G"),
    ("GKS*G", "--define '*=Phospho'", None, "GKS[Phospho]G"),
    ("GUK", "--define U=residue:neutral", None, "GX[U]K"),
    ("GX[INFO:a]K", "--define X=residue:neutral", None, "GX[X]K"),
    ("GOrnK", "--define Orn=neutral", None, "GX[Orn]K"),
    ("K(Aib)G", "--define Aib=neutral", None, "KX[Aib]G"),
    ("Gly-Xyz-Lys", "--define Xyz=residue:neutral", None, "GX[Xyz]K"),
    ("GK(Mtt)", "--define Mtt=modification:unchanged", None, "GK[Mtt]"),
    ("GK(TMT6plex (K))", "--define TMT6plex=unchanged", None, "GK[TMT6plex]"),
    ("GK[+229.163]", "--define +229.163=unchanged", None, "GK[+229.163]"),
    ("GY[+79.96|Sulfo]", "--define Sulfo=unchanged", None, "GY[Sulfo]"),
    ("FITC-GKKG", "--define FITC=unchanged", None, "GKKG"),
    ("G(GK)", "(GK)3", "G(GK)3", "GGKGKGK"),
    ("TAG-GKKG", "leave it out", "TAGGKKG", "TAGGKKG"),
    ("TAG-GKKG", "--define TAG=neutral", None, "[TAG]-GKKG"),
    ("GLysK", "write K", "GKK", "GKK"),
    ("GH[Phospho]", "--define Phospho=modification:unchanged", None, "GH[Phospho]"),
    ("S[Acetyl]GK", "S[Acetyl (S)]", "S[Acetyl (S)]GK", "S[Acetyl (S)]GK"),
    ("S[Acetyl]GK", "[Acetyl]-…", "[Acetyl]-SGK", "[Acetyl]-SGK"),
    ("K[+42.011]G", "K[Acetyl]", "K[Acetyl]G", "K[Acetyl]G"),
    ("GK[+42]G", "--define +42=Acetyl", None, "GK[Acetyl]G"),
    ("GS[Phospho|Hex]", "a bracket of its own", "GS[Phospho][Hex]", "GS[Phospho][Hex]"),
    ("C[#XL1]C[Disulfide#XL1]", "C[Disulfide]", "C[Disulfide]C[Disulfide]", "C[Dehydro]C[Dehydro]"),
    ("[Phospho]?GSK", "S[Phospho]", "GS[Phospho]K", "GS[Phospho]K"),
    ("G(ST)[Phospho]K", "S[Phospho]", "GS[Phospho]TK", "GS[Phospho]TK"),
    ("GKK/2+DDG/3", "one at a time", "GKK/2", "GKK"),
    ("cyclo(RGDFK)", "its open chain", "RGDFK", "RGDFK"),
    ("LYS10", "Lys10", "Lys10", "K" * 10),
    ("LYS10", "LY(S)10", "LY(S)10", "LY" + "S" * 10),
    ("K¹⁰", "K10", "K10", "K" * 10),
    ("K 10", "K10", "K10", "K" * 10),
    ("GKpS3G", "(pS)3", "GK(pS)3G", "GK" + "S[Phospho]" * 3 + "G"),
    ("S129", "(S)129", "(S)129", "S" * 129),
    ("LYSALA", "write KA", "KA", "KA"),
    ("ATGAAAAAGGGTAAACGT", "translate it", "MKKGKR", "MKKGKR"),
    ("# nothing", "DSHAKRHHGY", "DSHAKRHHGY", "DSHAKRHHGY"),
    ("2 6\na MK-DEK\nb MKGDEK", "FASTA", ">a\nMK-DEK\n>b\nMKGDEK", "MKDEK MKGDEK"),
    (LINES, "give each a >name", ">a\nMDVFMKGLSK\n>b\nAKEGVVAAAE", "MDVFMKGLSK AKEGVVAAAE"),
    (TWO, "a line >name above", f">name\n{TWO}", PROTEIN),
    ("TAT GRKKRR\nRGD GRGDS", "--sequence-column 2", None, "GRKKRR GRGDS"),
    ("TAT GRKKRR\nRGD GRGDS", "the word sequence", "a sequence\nTAT GRKKRR", "GRKKRR"),
    (RIVALS, "--sequence-column 2", None, "GAS[Phospho]K"),
    (
        "sequence,note\nGSK,Phospho",
        "Ac-GKS[Phospho]G",
        "sequence,note\nGS[Phospho]K,Phospho",
        "GS[Phospho]K",
    ),
]


def told(action):
    """Return what the action gives, and the text of every message on the way."""
    with warnings.catch_warnings(record=True, action="always") as caught, errors.spelt(spelling):
        try:
            result, fault = action(), []
        except InputError as error:
            result, fault = None, [error]
    return result, " ".join(map(str, [*(one.message for one in caught), *fault]))


def read(folder, content, flag=""):
    path = folder / "peptides"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    name, _, value = flag.partition(" ")
    column = value if name == "--sequence-column" else None
    define = pairs("define", shlex.split(value)[0]) if name == "--define" else None
    return told(lambda: " ".join(str(r.peptide()) for r in read_records(path, column, define)))


def follow(folder, text, words, rewritten, meant):
    _, message = read(folder, text)
    assert words in message
    assert read(folder, rewritten or text, "" if rewritten else words) == (meant, "")


@pytest.mark.parametrize("case", ADVICE, ids=lambda case: f"{case[0][:20]} {case[1]}")
def test_advice_about_a_text(tmp_path, case):
    follow(tmp_path, *case)


def test_advice_about_a_setting(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["GKK"])
    book.create_sheet("More").append(["DDG"])
    book.save(content := io.BytesIO())
    follow(tmp_path, content.getvalue(), "--sequence-column More!", None, "DDG")

    for text, flag, words, better, meant in [
        (RIVALS, "--sequence-column 7", "'mine'", "--sequence-column mine", "GAS[Phospho]K"),
        (">a\nGK", "--sequence-column 1", "leave out --sequence-column", "", "GK"),
        ("K(Xyz)", "--define Xyz=neutral", *["--define Xyz=residue:neutral"] * 2, "KX[Xyz]"),
        ("KOrn", "--define Orn=basic", "base:PK", "--define Orn=base:10", "KX[Orn]"),
    ]:
        assert words in read(tmp_path, text, flag)[1]
        assert read(tmp_path, text, better) == (meant, "")
    assert "--pk K=7" in told(lambda: Chain.peptide("GKG", define={"Lys": "base:7"}))[1]
    assert Chain.peptide("GKG", pK={"K": 7}).sites[2].pK == 7


@pytest.mark.parametrize(
    ("text", "meant"), [("GOrnK", "GX[Orn]K"), ("GKS*G", "GKS[Phospho]G"), ("nGKKG", "GKKG")]
)
def test_a_definition_is_advised_as_python_and_a_chain_file_write_it(tmp_path, text, meant):
    with pytest.raises(InputError) as refusal:
        Chain.peptide(text)
    define = ast.literal_eval(re.search(r"define=(\{.*?\})", str(refusal.value))[1])
    assert str(Chain.peptide(text, define=define).residues.peptide) == meant

    path = tmp_path / "peptide.toml"
    path.write_text(start := f'format_version = 2\npeptide = "{text}"\n')
    with pytest.raises(InputError) as refusal:
        polyion.read_chain(path)
    path.write_text(start + re.search(r"define = \{.*?\}", str(refusal.value))[0])
    assert str(polyion.read_chain(path).chain.residues.peptide) == meant


def test_advice_about_one_chain():
    for text, words, rewritten, meant in [
        ("DSHAKRHHG\nYKRKFHEKHH", "one at a time", "DSHAKRHHG", "DSHAKRHHG"),
        (">a\nGK\n>b\nDG", "one at a time", ">a\nGK", "GK"),
        ("KKGK\nDDGD\nHHGH", ">name", ">name\nKKGK\nDDGD\nHHGH", "KKGKDDGDHHGH"),
    ]:
        assert words in told(lambda: Chain.peptide(text))[1]  # noqa: B023
        assert Chain.peptide(rewritten).residues.peptide.letters == meant


def test_advice_about_a_smiles():
    def advice(smiles, pattern):
        return re.search(pattern, told(lambda: read_smiles(smiles))[1])[1]

    assert read_smiles(advice("Spermine", r"which is (\w+)")).elements.count("N") == 4
    assert read_smiles(advice("InChI=1S/CH5N", r"such as (\w+)")).elements.count("N") == 3
    assert read_smiles(advice("", r"as in (\w+)")).elements.count("N") == 3
    assert advice("NCCN.NCCCN", "alone or with .*(HBr)")
    assert read_smiles("NCCN.Br").isolated_with == {"hydrobromide": 1}
    for unit, polymer in [
        ("*CCN*", "linear-pei"),
        ("[*:1]NCC[*:2]", "linear-pei"),
        ("{[<]CCN[>]}", "linear-pei"),
        ("*CC(CN)*", "polyallylamine"),
        ("*CC(*)N", "polyvinylamine"),
        ("OC(=O)C(*)C*", "polyacrylic-acid"),
    ]:
        assert advice(unit, r"--polymer (\S+)") == polymer
        assert polymer in polyion.polymers()


def test_no_advice_is_left_untried(tmp_path, monkeypatch):
    """Every place in the readers that words some advice is reached by one of the tests above."""
    reached = set()
    plain = errors._Told.__init__

    def noting(self, *arguments):
        reached.update((frame.filename, frame.lineno) for frame in traceback.extract_stack())
        plain(self, *arguments)

    monkeypatch.setattr(errors._Told, "__init__", noting)
    for case in ADVICE:
        read(tmp_path, case[0])
    test_advice_about_a_setting(tmp_path)
    test_advice_about_one_chain()
    test_advice_about_a_smiles()

    advises = re.compile(r"\b(?:write|give|leave|put|choose|save|state|translate)\b", re.IGNORECASE)
    readers = [*(SOURCE / "notation").glob("*.py"), SOURCE / "model/smiles.py"]
    untried = []
    for path in [*readers, SOURCE / "files/sequence_files.py"]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            is_told = isinstance(node, ast.Call) and ast.unparse(node.func) in (
                "warn",
                "InputError",
            )
            if is_told and advises.search(ast.unparse(node)):
                lines = range(node.lineno, node.end_lineno + 1)
                if not any((str(path), line) in reached for line in lines):
                    untried.append(f"{path.name}:{node.lineno}")
    assert not untried
