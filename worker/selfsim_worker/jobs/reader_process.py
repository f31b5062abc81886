"""The program that reads an upload, so that a file which crashes or stalls a parser takes nothing with it.

The request comes on standard input and the answer goes to standard output, as JSON.
"""

import sys
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from selfsim.io.options import ReadOptions, TooLarge
from selfsim.io.reading import open_series
from selfsim_storage.errors import NoRoom
from selfsim_storage.files import is_disk_full
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.jobs.ingest import ingest


class Upload(BaseModel):
    id: str
    file: Path
    options: ReadOptions
    label: str | None
    settings: Settings


class Answer(BaseModel):
    """The id of the new job, or why there is none."""

    verdict: Literal["stored", "invalid", "too large", "no room"]
    text: str


def _answer(upload: Upload) -> Answer:
    try:
        with open_series(upload.file, upload.options, upload.settings.max_upload_bytes) as series:
            job = ingest(Store(upload.settings), upload.id, series, upload.options, upload.label)
    except TooLarge as error:
        return Answer(verdict="too large", text=str(error))
    except ValueError as error:
        return Answer(verdict="invalid", text=str(error))
    except NoRoom as error:
        return Answer(verdict="no room", text=str(error))
    except OSError as error:
        if not is_disk_full(error):
            raise
        return Answer(verdict="no room", text="the disk is full")
    return Answer(verdict="stored", text=job.id)


if __name__ == "__main__":
    print(_answer(Upload.model_validate_json(sys.stdin.read())).model_dump_json())
