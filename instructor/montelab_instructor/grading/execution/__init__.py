"""Run submitted code in worker processes, and convert the results to verdicts."""
