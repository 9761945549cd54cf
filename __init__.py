"""Gas flow through parachute cloth: a pore-resolved DNS and a homogenized wall model."""

__version__ = "0.2.0"
