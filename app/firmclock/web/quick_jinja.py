"""Jinja, less the work that it repeats on every page. What a template prints is the same."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

from jinja2 import Environment, Template, nodes
from jinja2.compiler import CodeGenerator, Frame
from jinja2.runtime import Context, Macro
from jinja2.visitor import NodeTransformer
from markupsafe import Markup, escape

_PLAIN_CALLABLES = (FunctionType, MethodType, BuiltinFunctionType, partial)
_needs_escaping = re.compile("[<>&'\"]").search


class _Context(Context):
    def call(self, callee: Any, /, *arguments: Any, **named: Any) -> Any:
        """Jinja inspects every callable twice to learn what to pass it. The usual kinds need no look."""
        kind = type(callee)
        if kind is Macro:
            arguments = (self.eval_ctx, *arguments)
        elif kind not in _PLAIN_CALLABLES or hasattr(callee, "jinja_pass_arg"):
            return super().call(callee, *arguments, **named)
        if named:
            named.pop("_block_vars", None)
            named.pop("_loop_vars", None)
        return callee(*arguments, **named)


class _LazyModule:
    def __init__(self, make: Callable[[], object]) -> None:
        self._make = make

    @cached_property
    def _module(self) -> object:
        return self._make()

    def __getattr__(self, name: str) -> Any:
        found = vars(self)[name] = getattr(self._module, name)
        return found


class _Template(Template):
    def make_module(self, *arguments: Any, **named: Any) -> Any:
        """An import `with context` defines all its macros anew, so it waits until one is used."""
        return _LazyModule(partial(super().make_module, *arguments, **named))


class _Constants(NodeTransformer):
    def __init__(self, known: Mapping[str, Any]) -> None:
        self._say, self._fingerprint = known["_"], known["fingerprint"]

    def visit_Name(self, node: nodes.Name) -> nodes.Node:
        if node.name != "fingerprint":
            return node
        return nodes.Const(self._fingerprint, lineno=node.lineno, environment=node.environment)

    def visit_Call(self, node: nodes.Call) -> nodes.Node:
        match node:
            case nodes.Call(node=nodes.Name(name="_"), args=[nodes.Const(value=str(text))], kwargs=[]):
                if "%" not in text:
                    return nodes.Const(self._say(text), lineno=node.lineno, environment=node.environment)
        return self.generic_visit(node)


class _Compiler(CodeGenerator):
    def visit_Template(self, node: nodes.Template, frame: Frame | None = None) -> None:
        """A sentence without values is translated and escaped once, when its template is compiled."""
        super().visit_Template(_Constants(self.environment.globals).visit(node), frame)

    def _output_child_pre(self, node: nodes.Expr, frame: Frame, finalize: Any) -> None:
        self.write("environment.printed(")

    def _output_child_post(self, node: nodes.Expr, frame: Frame, finalize: Any) -> None:
        self.write(")")


class QuickEnvironment(Environment):
    """For one language, whose `say` is the global `_`. It always escapes."""

    code_generator_class = _Compiler
    context_class = _Context
    template_class = _Template

    def printed(self, value: Any) -> str:
        """Most of what a page prints is markup or harmless text, which needs no `finalize` and no copy."""
        if type(value) is Markup or (type(value) is str and not _needs_escaping(value)):
            return value
        return escape(value if type(value) is str or not self.finalize else self.finalize(value))
