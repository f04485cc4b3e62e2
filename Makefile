# Each target works alone on a fresh machine: the first use builds .venv.
export PATH := $(CURDIR)/.venv/bin:$(PATH)
# Open MPI otherwise refuses to run as root, or with more ranks than cores.
export OMPI_ALLOW_RUN_AS_ROOT := 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM := 1
export OMPI_MCA_rmaps_base_oversubscribe := 1
export PRTE_MCA_rmaps_default_mapping_policy := :oversubscribe

.PHONY: setup demo test test-lowest validate docs lint image

setup: .venv/.ready

.venv/.ready: pyproject.toml scripts/setup.sh
	bash scripts/setup.sh
	touch $@

demo: setup
	env mpirun -n 2 .venv/bin/python demos/free_expansion.py --size cube

# Two workers, whatever the machine: many tests start two ranks of their own.
# A file stays on one worker, so that its tests share their runs.
WORKERS := 2
PYTEST := -m pytest --numprocesses $(WORKERS) --dist loadfile

test: setup
	.venv/bin/python $(PYTEST) -m "not long"

validate: setup
	.venv/bin/python $(PYTEST) -m long

# The quick tests again, with each library at the lowest version that pyproject.toml allows.
test-lowest: .venv-lowest/.ready
	PATH="$(CURDIR)/.venv-lowest/bin:$$PATH" .venv-lowest/bin/python $(PYTEST) -m "not long"

# The old versions go in last, since DOLFINx's wheel asks for NumPy 2. It runs on 1.26 too.
.venv-lowest/.ready: pyproject.toml scripts/setup.sh scripts/lowest_versions.py
	bash scripts/setup.sh .venv-lowest
	.venv-lowest/bin/python scripts/lowest_versions.py > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m pip install --quiet --no-warn-conflicts --requirement .venv-lowest/pins.txt
	touch $@

docs: setup
	.venv/bin/python -m sphinx --fail-on-warning --fresh-env --quiet docs build/manual

lint: setup
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

# Needs no .venv. The script reads ENGINE, BASE and IMAGE, as in `make image ENGINE=podman`.
image:
	bash containers/image.sh build
	bash containers/image.sh demo
	bash containers/image.sh test --numprocesses 2 --dist loadfile -m "not long"
