"""Read and write the CSV files of marks: the gradebook, manual marks and overrides."""
