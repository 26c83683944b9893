"""The instructor's commands, `montelab grade` and `montelab exam`. No notebook imports this."""
