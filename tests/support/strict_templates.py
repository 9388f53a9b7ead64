"""Notes each undefined variable in our templates, which Django would pass over in silence.

Two lookups may fail. `{% if name %}` and `{{ name|default:... }}` may ask for something that is
optional: a name that the view left out, a dict's missing key, or an attribute of None. An attribute
that a real object lacks is a fault even there.
"""

import logging
from collections.abc import Mapping
from contextvars import ContextVar

from django.template.base import FilterExpression, Variable, VariableDoesNotExist
from django.template.context import BaseContext
from django.template.defaultfilters import default
from django.template.defaulttags import TemplateLiteral

HEADING = "Undefined template variable"
faults = []

_may_be_absent = ContextVar("may_be_absent", default=False)


def install():
    """Pages still render as they do for users, and each fault goes to `faults` and the log."""
    resolve_variable, resolve_expression = Variable.resolve, FilterExpression.resolve
    evaluate_condition = TemplateLiteral.eval

    def variable(self, context):
        try:
            return resolve_variable(self, context)
        except VariableDoesNotExist as error:
            _note(self, context, holder=error.params[1])
            raise

    def expression(self, context, ignore_failures=False):
        if any(function is default for function, _ in self.filters):
            return _allowing_absence(resolve_expression, self, context, ignore_failures)
        return resolve_expression(self, context, ignore_failures)

    def condition(self, context):
        return _allowing_absence(evaluate_condition, self, context)

    Variable.resolve, FilterExpression.resolve = variable, expression
    TemplateLiteral.eval = condition


def _allowing_absence(function, *arguments):
    before = _may_be_absent.set(True)
    try:
        return function(*arguments)
    finally:
        _may_be_absent.reset(before)


def _note(variable, context, holder):
    is_djangos = (context.render_context.template.name or "").startswith("django/")
    is_optional = holder is None or isinstance(holder, BaseContext | Mapping)
    if not is_djangos and not (is_optional and _may_be_absent.get()):
        faults.append(f"{variable.var} in {context.template.name}")
        logging.getLogger(__name__).error("%s: %s", HEADING, faults[-1])
