"""Pieces of a class to parse trees, by pymoca's grammar."""

from typing import Any, TypeAlias

import antlr4
from antlr4.error.ErrorListener import ErrorListener
from antlr4.ListTokenSource import ListTokenSource
from antlr4.Token import CommonToken
from pymoca.generated.ModelicaParser import ModelicaParser

from steadyseek.fmu.modelica._errors import Line, ModelError
from steadyseek.fmu.modelica._outline import Piece
from steadyseek.fmu.modelica._tokens import unexpected, unquoted

# A node of the parse tree. Its methods are named after the rules in pymoca's Modelica.g4.
Node: TypeAlias = Any

_TYPES = {name: k for k, name in enumerate(ModelicaParser.symbolicNames)}
_TYPES |= {name.strip("'"): k for k, name in enumerate(ModelicaParser.literalNames)}


class _Strict(ErrorListener):
    """ANTLR's own listener prints the error and goes on with a guess."""

    def syntaxError(self, parser: Any, token: Any, *details: Any) -> None:
        raise unexpected(parser.piece[token.tokenIndex])


def parse(grammar_rule: str, piece: Piece) -> Node:
    tokens = []
    for each in piece:
        if each.kind == "fault" and each is not piece[-1]:
            raise unexpected(each)
        tokens.append(CommonToken(type=_TYPES.get(each.kind, antlr4.Token.EOF)))
        tokens[-1].text, tokens[-1].line = each.text, each.line
    tokens[-1].type = antlr4.Token.EOF
    stream = antlr4.CommonTokenStream(ListTokenSource(tokens))
    parser = ModelicaParser(stream)
    parser.piece = piece
    parser.removeErrorListeners()
    parser.addErrorListener(_Strict())
    tree = getattr(parser, grammar_rule)()
    # The grammar stops without complaint at the first thing that does not continue the rule.
    if stream.LA(1) != antlr4.Token.EOF:
        raise unexpected(piece[stream.index])
    return tree


def rule(node: Node) -> str:
    """The name of the grammar's alternative that made the node, such as "expr_add"."""
    return type(node).__name__.removesuffix("Context").lower()


def line_of(node: Node) -> Line:
    return node.start.line


def source_of(node: Node) -> str:
    """The node as the file spells it, on one line."""
    tokens = node.parser.piece[node.start.tokenIndex : node.stop.tokenIndex + 1]
    return " ".join("".join(" " * token.spaced + token.text for token in tokens).split())


def description_of(string_comment: Node) -> str:
    return "".join(unquoted(part.getText()) for part in string_comment.STRING())


def dotted_name(node: Node) -> list[str]:
    """The parts of a name such as `a.b.c`. A leading dot gives an empty first part."""
    parts = [child.getText() for child in node.getChildren() if child.getText() != "."]
    if any(part.endswith("]") for part in parts):
        raise ModelError(f"'{source_of(node)}' cannot have a subscript here.", line_of(node))
    return ["", *parts] if node.getText().startswith(".") else parts


def subscripts_of(node: Node) -> list[Node]:
    subscripts = node.array_subscripts()
    return subscripts.subscript() if subscripts else []
