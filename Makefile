PYTHON ?= python3
BIN := .venv/bin
# Packages are installed uncompiled, which is quicker only if Python may cache what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint
demo: .venv/product
	$(BIN)/dustline demo $(ARGS)

test: .venv/tools
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) deploy/check_system.py
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --disable-pip-version-check -c constraints.txt -e .
	touch $@

.venv/tools: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --disable-pip-version-check -c constraints.txt -e ".[dev]"
	touch $@ .venv/product
