"""Celery's app and task, and what keeps its queue true to storage."""

import os

# Left by another project, these would override our settings. Celery reads some of them as it is imported.
for _name in [name for name in os.environ if name.startswith("CELERY_")]:
    del os.environ[_name]
