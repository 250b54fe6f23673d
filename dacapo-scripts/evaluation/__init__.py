"""The evaluation of the paper (its section 6), repeated with heapabs."""
