# Each target works alone on a fresh machine: the first use builds .venv.
export PATH := $(CURDIR)/.venv/bin:$(PATH)
# Open MPI otherwise refuses to run as root, or with more ranks than cores.
export OMPI_ALLOW_RUN_AS_ROOT := 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM := 1
export OMPI_MCA_rmaps_base_oversubscribe := 1
export PRTE_MCA_rmaps_default_mapping_policy := :oversubscribe

.PHONY: setup demo test validate docs lint image

setup: .venv/.ready

.venv/.ready: pyproject.toml scripts/setup.sh
	bash scripts/setup.sh
	touch $@

demo: setup
	env mpirun -n 2 .venv/bin/python demos/free_expansion.py --size cube

# Two workers, whatever the machine: many tests start two ranks of their own.
# A file stays on one worker, so that its tests share their runs.
PYTEST := .venv/bin/python -m pytest --numprocesses 2 --dist loadfile

test: setup
	$(PYTEST) -m "not long"

validate: setup
	$(PYTEST) -m long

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
