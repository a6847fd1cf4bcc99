"""Why a figure is what it is, told from what the rules recorded in a market's journals."""

from capmarket_read.explain.answer import explain
from capmarket_read.explain.models import ExplainError, Explanation, Question, Step

__all__ = ["ExplainError", "Explanation", "Question", "Step", "explain"]
