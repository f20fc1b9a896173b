"""New settings for a study: rules, grading, and the proof."""
