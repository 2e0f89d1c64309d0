PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test soak lint docs bench clean

demo: $(VENV)/has-plot
	@$(BIN)/diffalg laws examples/dissipative-shallow-water.toml

test: $(VENV)/has-test
	$(BIN)/python -m pytest -q --numprocesses 2 --dist worksteal

# For example: make soak SOAK="--seed 7 --classes 200"
soak: $(VENV)/has-test
	$(BIN)/python -m pytest -q -m slow
	$(BIN)/python -m tests.generated.soak $(SOAK)

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Afresh each time, since Sphinx does not see every change to a docstring.
docs: $(VENV)/has-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs \
		--doctree-dir build/doctrees . build/site
	@echo "The manual is in build/site/index.html"

bench: $(VENV)/has-test $(VENV)/has-peers
	$(BIN)/python -m benchmarks --write docs/benchmarks.md

clean:
	rm -rf $(VENV) build *.egg-info

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# One stamp for each extra, so that a target installs only what it needs, and only once.
$(VENV)/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
