"""Settling a plan: the catalogue of protocols, the choice of engine, and the judge."""
