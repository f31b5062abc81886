"""Getting shards to workers: Celery's app and task, dispatch, leases and recovery."""
