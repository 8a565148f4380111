"""The live loop, and the outputs that its settings ask for."""
