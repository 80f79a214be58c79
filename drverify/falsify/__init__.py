"""Decides a claim by evaluating it: exactly if nothing is quantified, and otherwise on generated examples."""
