//! Reads points from files, and writes results as text, JSON, tables and pictures.
