PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
BIN := $(VENV)/bin
CATALOGUE := pvdog/locale/ja/LC_MESSAGES/django.po
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder

# With it, every process that a test starts would compile the libraries anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow pytest lint install messages

run: $(VENV)/.run
	$(BIN)/pvdog serve --demo --port $(PORT)

test: lint pytest

pytest: $(VENV)/.dev
	$(PYTEST) -m "not slow" $(PYTEST_ARGS)

# Real servers, browsers, the fault drills, long replays and the README's figures.
test-slow: $(VENV)/.dev
	$(PYTEST) -m slow $(PYTEST_ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	PVDOG_HOME=$(VENV)/home $(BIN)/mypy

install: $(VENV)/.dev

# Bring the Japanese catalogue up to date with the source. New entries then need translating.
messages: $(VENV)/.dev
	$(BIN)/pybabel -q extract -F pvdog/locale/extract.cfg -k gettext_lazy -k InputError:2 -k fault -k Note \
		-c Translators --no-location --sort-output -o $(VENV)/django.pot pvdog weather templates
	$(BIN)/pybabel -q update -i $(VENV)/django.pot -o $(CATALOGUE) -l ja --no-fuzzy-matching \
		--ignore-obsolete --ignore-pot-creation-date --no-wrap

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "PV-DOG needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

# Installing also compiles the catalogue.
$(VENV)/.run: pyproject.toml constraints.txt $(CATALOGUE) | $(BIN)/python
	@echo "Installing into $(VENV). The first time takes a minute or two."
	$(INSTALL) .
	@touch $@

$(VENV)/.dev: pyproject.toml constraints.txt $(CATALOGUE) | $(BIN)/python
	$(INSTALL) '.[dev]' --no-compile
	@touch $@ $(VENV)/.run
