"""Recalculates a closed period for only the lines whose inputs changed.

planning      decides between a patch and a full recalculation
scope         finds the lines and accounts that a change reaches
line_results  stores each line's totals, counts and doubts, and merges a patch's into them
batches       gives a settle task its accounts, and the counts of those that it leaves
changed_rows  finds what a large period's `corrected-*.csv` lists
"""
