"""Answers part of the demo study, with scripts that know what was generated."""

from annotation.demo.steps import add_answers, answer_quick_check

__all__ = ["add_answers", "answer_quick_check"]
