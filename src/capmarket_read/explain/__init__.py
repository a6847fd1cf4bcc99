"""Why a figure is what it is, told from the read model's rows.

`answer.explain` answers a `Question`. It is not imported here, since every run needs the models.
"""

from capmarket_read.explain.models import ExplainError, Explanation, Question, Step

__all__ = ["ExplainError", "Explanation", "Question", "Step"]
