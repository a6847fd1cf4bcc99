"""Why a figure is what it is, told from what the rules recorded in a market's journals."""

from capmarket_core.explain.answer import explain
from capmarket_core.explain.models import ExplainError, Explanation, Question, Step

__all__ = ["ExplainError", "Explanation", "Question", "Step", "explain"]
