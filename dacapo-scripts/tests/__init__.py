"""Tests of the evaluation that need no JVM."""
