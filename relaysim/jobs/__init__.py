"""One folder for each job, with its own run, result, report and command."""
