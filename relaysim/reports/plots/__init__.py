"""Plots, one kind a file. Each function draws on `ax`, or on a new pyplot figure, and returns the Axes."""
