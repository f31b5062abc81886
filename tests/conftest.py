import os

# Tests run side by side, so a second BLAS thread would only spin. This must come before NumPy is loaded.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_addoption(parser):
    parser.addoption(
        "--separate",
        action="store_true",
        help="run the service tests on redis-server, with the API and two workers started one by one",
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--separate"):  # It changes only the service that the tests share.
        items[:] = [item for item in items if "service" in item.fixturenames]
