"""Read a download into one `Submission` for each student and homework set."""
