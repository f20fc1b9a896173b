"""One file for each kind of rule. A rule watches the survey, and then gives its findings."""
