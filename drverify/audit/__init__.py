"""Tests of other people's proximal operators and iterations."""
