"""From a spec to its paths: samplers, sweeps, and the sources that give paths a run at a time."""
