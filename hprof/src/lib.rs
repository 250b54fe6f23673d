//! Reads HPROF heap dumps.
