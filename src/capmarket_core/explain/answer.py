"""Answering a question."""

from capmarket_core.explain.models import ExplainError, Explanation, Question
from capmarket_core.runtime.history import History


def explain(history: History, question: Question, viewer: str | None = None) -> list[Explanation]:
    """Explain each figure that the question matches, or raise `ExplainError`.

    `viewer` is the participant who asks, or None for the operator. A history is indexed on first
    use, so keep it while its journal stands still.
    """
    raise ExplainError("no-match", f"no {question.what} can be explained yet")
