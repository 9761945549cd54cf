"""The numerical test rig: steady flow through a fabric, and its start from rest."""
