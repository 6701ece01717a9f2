"""Build certificates. `checker.py` verifies them, and shares no code with the rest."""
