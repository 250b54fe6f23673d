#!/usr/bin/env python3
"""Runs the paper's evaluation and writes results/. See --help."""

import sys

from evaluation.cli import main

if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
