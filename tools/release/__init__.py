"""Records what a release offers and stores, for the tests in `tests/released` to hold later code to it.

These modules also run against older checkouts. So they import one another relatively, and reach the product
only through what a release keeps: commands, routes, task names, models and the sample network.
"""
