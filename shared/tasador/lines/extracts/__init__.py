"""Extracts of the orders: the rows that one task needs, which give it the same results as all of them."""
