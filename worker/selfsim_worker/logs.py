"""The log of each part of the service, on standard error."""

import logging


def start_logging(part: str) -> None:
    logging.basicConfig(format=f"%(asctime)s {part} %(levelname)s %(message)s", level=logging.WARNING)
    for package in ("selfsim_api", "selfsim_storage", "selfsim_worker"):
        logging.getLogger(package).setLevel(logging.INFO)
