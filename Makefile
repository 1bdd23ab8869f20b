# Every target sets up what it needs in $(VENV). For another Python:
#   make test PYTHON=python3.13 VENV=.venv313
PYTHON ?= python3
VENV ?= .venv
CONSTRAINTS ?= constraints.txt
LOWEST ?= $(VENV)-lowest
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c $(CONSTRAINTS)

.DELETE_ON_ERROR:
.PHONY: demo quick test test-lowest lint docs bench validate

demo: $(VENV)/.product
	mkdir -p demo
	$(BIN)/polyion titrate --polymer PAA --molar-mass 450000 --ionic-strength 0.01,0.15 \
		--ph 2:12:0.2 --plot demo/paa.png
	@echo "The figure is demo/paa.png" >&2

# All but the tests that tests/slow.txt lists.
quick: $(VENV)/.test
	$(BIN)/pytest -n auto --maxprocesses 8 --dist loadfile -m 'not slow'

test: $(VENV)/.test
	$(BIN)/pytest -n auto --maxprocesses 8 --dist loadfile

# The same tests on the oldest versions that pyproject.toml allows. Each Numba keeps its own cache.
test-lowest: $(LOWEST)/constraints.txt
	NUMBA_CACHE_DIR=$(abspath $(LOWEST))/numba $(MAKE) test VENV=$(LOWEST) CONSTRAINTS=$<

$(LOWEST)/constraints.txt: pyproject.toml constraints.txt .ci/lowest.py
	mkdir -p $(LOWEST)
	$(PYTHON) .ci/lowest.py >$@

lint: $(VENV)/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict src
	$(BIN)/lint-imports
	$(BIN)/python .ci/cycles.py

docs: $(VENV)/.docs
	$(BIN)/sphinx-build -q -W --keep-going docs build/docs
	@echo "The manual is build/docs/index.html"

# ONLY=exact runs one script of the folder.
bench: $(VENV)/.bench
	$(BIN)/python benchmarks/run.py $(ONLY)

validate: $(VENV)/.validate
	for script in $(or $(ONLY),exact enthalpies field polymers beaker sizes copolymers polyamines fitting signals predictions simulation errors far_pairs ions peptide_pK residues); do $(BIN)/python validation/$$script.py || exit; done

$(VENV)/.product: pyproject.toml $(CONSTRAINTS)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "polyion needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) -e .
	touch $@

$(VENV)/.test: $(VENV)/.product
	$(INSTALL) -e '.[cluster,explore,smiles]' ase httpx hypothesis lmfit mpmath netCDF4 odfpy openpyxl playwright pytest pytest-xdist sasdata xlwt
	touch $@

$(VENV)/.lint: $(VENV)/.test
	$(INSTALL) import-linter mypy ruff scipy-stubs
	touch $@

$(VENV)/.docs: $(VENV)/.product
	$(INSTALL) furo myst-parser sphinx
	touch $@

$(VENV)/.validate: $(VENV)/.test
	$(INSTALL) openmm phreeqc
	touch $@

$(VENV)/.bench: $(VENV)/.validate
	$(INSTALL) biopython faunus hmmlearn
	touch $@
