"""What models are written in: symbols and nodes, their spelling, and the declaration of a model."""

from _echelonic.derive.language.notation import Node
from _echelonic.derive.language.spelling import latex, text

# SymPy's own printers, and so `str` and notebooks, spell our nodes as we do.
Node._latex = lambda node, printer: latex(node)
Node._sympystr = lambda node, printer: text(node)
