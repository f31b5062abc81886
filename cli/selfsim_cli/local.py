"""Analysing a file with no service: the workers' own steps, run here in a folder that is thrown away."""

import tempfile
from pathlib import Path
from typing import Any

from selfsim.io.options import ReadOptions
from selfsim.io.reading import open_series
from selfsim_cli.outputs import Outputs
from selfsim_storage.files import publishing, write_at
from selfsim_storage.results import ResultFile
from selfsim_storage.settings import Settings
from selfsim_storage.specs import Spec
from selfsim_storage.store import Store
from selfsim_worker.kinds.sources import File
from selfsim_worker.planning import plan, work_for
from selfsim_worker.running import run_here


def analyse_here(path: Path, options: ReadOptions, spec: Spec, outputs: Outputs) -> dict[str, Any]:
    """Save the outputs, and return the job's status, which has no id."""
    with tempfile.TemporaryDirectory() as folder, open_series(path, options) as series:
        store = Store.create(Settings.load(Path(folder)).model_copy(update={"min_free_bytes": 0}))
        work = work_for(store, spec, File(series, path.name))
        job = store.submit(plan(work, store.settings))
        run_here(job, work)
        if outputs.output:
            result, position = ResultFile(job), 0
            with publishing(outputs.output, outputs.output.parent) as descriptor:
                for piece in result.read(0, result.size):
                    write_at(descriptor, piece, position)
                    position += len(piece)
        if outputs.plot:
            from selfsim_storage.pictures import picture

            outputs.plot.write_bytes(picture(job))
        outputs.announce()
        return {**job.status().model_dump(mode="json"), "id": None}
