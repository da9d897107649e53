# Every target sets up .venv first. PYTHON=... chooses the interpreter; ARGS=... goes to the command.
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python3.14 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin
# Tests start hundreds of processes. Where PYTHONDONTWRITEBYTECODE is set, each would compile the source again.
COMPILE := $(BIN)/python -m compileall -q vptui core experiments tests/runs/toys

.PHONY: run test test-slow test-lowest bench soak screenshots clean

run: .venv/has-app
	@$(BIN)/vptui $(ARGS)

test: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	@$(COMPILE)
	$(BIN)/python -m pytest -n 3 --dist worksteal -m "not slow" $(ARGS)

test-slow: .venv/has-dev
	@$(COMPILE)
	$(BIN)/python -m pytest -n 3 --dist worksteal -m slow $(ARGS)

test-lowest: | $(BIN)/pip
	$(BIN)/python -m tests.lowest $(ARGS)

bench: .venv/has-bench
	@$(COMPILE)
	$(BIN)/python -m benchmarks $(ARGS)

soak: .venv/has-dev
	@$(COMPILE)
	$(BIN)/python -m tests.soak $(ARGS)

screenshots: .venv/has-dev
	$(BIN)/python -m docs.screenshots

clean:
	rm -rf .venv build vptui.egg-info .mypy_cache .ruff_cache .pytest_cache .import_linter_cache .hypothesis

$(BIN)/pip:
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "vptui needs Python 3.11 or later, and none was found. Install or load one (module load python)," ; \
		echo "or name it: make $(MAKECMDGOALS) PYTHON=/path/to/python3"; exit 1; } >&2
	@"$(PYTHON)" -m venv --clear .venv || { rm -rf .venv; \
		echo "$(PYTHON) cannot make a virtual environment. On Debian and Ubuntu: sudo apt install python3-venv"; \
		exit 1; } >&2

.venv/has-app: WHAT := .
.venv/has-dev: WHAT := .[dev]
.venv/has-bench: WHAT := .[dev,bench]
.venv/has-app .venv/has-dev .venv/has-bench: pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv; this takes a minute, once." >&2
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '$(WHAT)' || { \
		echo "pip could not install the dependencies. Check that this machine reaches a package index," ; \
		echo "and that numba supports this Python; 'make clean' starts again."; exit 1; } >&2
	@# pip's own hook would lose to a folder named vptui, such as this clone seen from its parent. A path does not.
	@mkdir -p .venv/source && ln -sfn ../../vptui .venv/source/vptui
	@$(BIN)/python -c 'import sysconfig, pathlib; \
		pathlib.Path(sysconfig.get_path("purelib"), "vptui.pth").write_text(str(pathlib.Path(".venv/source").absolute()))'
	@touch $@
