# Every target makes the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
LOWEST = $(VENV)-lowest
PARALLEL = --numprocesses auto --maxprocesses 4 --dist loadfile
QUICK = "not slow and not faults and not huge and not image"
AS_ROOT = $(if $(filter 0,$(shell id -u)),,sudo)
PYTEST = $(BIN)/pytest $(PARALLEL)

# The tests start many interpreters, each of which would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run serve kernels test test-long test-huge test-separate test-lowest image test-image lint docs bench methods table1 images screenshot chaos crowd cluster scale sweep normals

run: $(VENV)/installed  ## Draw a batch through the embedded service, into out/
	mkdir -p out
	$(BIN)/selfsim simulate fbm --hurst 0.7 --steps 1024 --paths 10000 --seed 42 \
		--embedded -o out/paths.h5 --plot out/paths.png --overwrite

serve: $(VENV)/installed  ## Run the service until Ctrl-C
	$(BIN)/selfsim serve

kernels: $(VENV)/dev
	$(BIN)/python -m tests.compile_kernels

test: kernels  ## The quick tests
	$(PYTEST) -m $(QUICK)

test-separate: $(VENV)/dev  ## The service tests on redis-server, with the parts started one by one
	$(PYTEST) tests/service --separate -m $(QUICK)

test-lowest: $(LOWEST)/dev  ## Jobs, limits and seeds, on the lowest versions that pyproject.toml allows
	NUMBA_CACHE_DIR=$(LOWEST)/numba $(LOWEST)/bin/python -m tests.compile_kernels
	NUMBA_CACHE_DIR=$(LOWEST)/numba $(LOWEST)/bin/pytest $(PARALLEL) -m $(QUICK) tests/promises \
		$(addprefix tests/service/test_,analyses.py broker_url.py flower.py http.py measures.py simulations.py)

test-long: $(VENV)/dev  ## The other tests: large grids, killed processes and the docs' examples
	$(PYTEST) -m "slow or faults"

test-huge: $(VENV)/dev  ## The largest grids and files, which CI leaves out
	$(PYTEST) -m huge

image:  ## Build the Dockerfile with buildah; it needs root
	$(AS_ROOT) .ci/build-image

test-image: $(VENV)/dev image  ## Run Compose's commands in that image
	$(AS_ROOT) $(BIN)/pytest -m image tests/service/test_compose.py

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/docs  ## The manual as a site, in build/docs; any warning fails it
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/docs

bench: $(VENV)/peers  ## Speed, as ratios to other packages
	$(BIN)/python -m benchmarks.speed

methods: $(VENV)/installed  ## Each method's error and cost
	$(BIN)/python -m benchmarks.method_table

table1: $(VENV)/installed  ## Peng and Wu's Table 1, through the service
	$(BIN)/python -m benchmarks.table1

images: $(VENV)/installed  ## The pictures in the docs
	$(BIN)/python docs/draw_images.py

screenshot: $(VENV)/dev  ## The picture of the jobs page; it needs Chromium
	$(BIN)/python -m docs.take_screenshot

chaos crowd cluster scale sweep normals: $(VENV)/dev  ## The long campaigns
	$(BIN)/python -m tests.campaigns.$@

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ $(VENV)/installed

$(VENV)/docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[docs]"
	touch $@ $(VENV)/installed

$(LOWEST)/dev: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	$(LOWEST)/bin/python .ci/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip install --quiet --disable-pip-version-check --constraint $(LOWEST)/constraints.txt --editable ".[test]"
	touch $@

# The peers pin versions of Python and NumPy that they do not need.
$(VENV)/peers: benchmarks/peers.txt $(VENV)/dev
	$(BIN)/pip install --quiet --disable-pip-version-check scikit-learn tqdm
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --ignore-requires-python --requirement $<
	touch $@
