"""The main job: a record through a relay."""
