"""The kinds of job, a folder each, and the steps that run any of them. Nothing here knows of Celery."""
