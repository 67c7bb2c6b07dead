"""Monitors exports."""

from pvdog.formats.monitors._model import Choices, Export, NeedsChoice, Note

__all__ = ["Choices", "Export", "NeedsChoice", "Note"]
