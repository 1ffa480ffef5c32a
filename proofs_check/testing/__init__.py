"""Tests claims on random instances: draws, judges, searches and shrinks."""
