"""An upload is drawn as any stored paths are."""

from selfsim_worker.jobs.simulate.picture import draw

__all__ = ["draw"]
