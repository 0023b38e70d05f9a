"""The lookup of names: in a class and its bases, then in its imports, then in the classes around it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from steadyseek.fmu._text import did_you_mean
from steadyseek.fmu.modelica._classes import PRIMITIVES, Class
from steadyseek.fmu.modelica._errors import EXPORT, Line, ModelError, unsupported

if TYPE_CHECKING:
    from steadyseek.fmu.modelica._instances import Instance

_NOT_COVERED = {
    "String": "a String variable",
    "Boolean": "Boolean as a size or a range",
    "Clock": "a Clock",
    "ExternalObject": "an external object",
}


@dataclass(eq=False)
class Scope:
    """The text of one class, as a part of one instance. It sees its bases' names, but not its heirs'."""

    instance: Instance
    definition: Class
    enclosing: Scope | None
    bases: list[Scope] = field(default_factory=list)
    _opened: dict[str, Scope] = field(default_factory=dict)

    def component_names(self) -> list[str]:
        inherited = (name for base in self.bases for name in base.component_names())
        return [*self.definition.body.declarations, *inherited]

    def names(self) -> list[str]:
        inherited = (name for base in self.bases for name in base.names())
        return [*self.definition.body.declarations, *self.definition.classes, *inherited]

    def owner(self, name: str) -> Scope | None:
        """This scope or the base that declares the name."""
        for spoilt, fault in self.instance.faults:
            if spoilt == name:
                raise fault
        if name in self.definition.body.declarations or name in self.definition.classes:
            return self
        return next(filter(None, (base.owner(name) for base in self.bases)), None)

    def outwards(self) -> list[Scope]:
        return [self, *self.enclosing.outwards()] if self.enclosing else [self]

    def lookup(self, name: str) -> tuple[Scope, str] | None:
        """The scope that declares what the name means here, and its name there."""
        for scope in self.outwards():
            if owner := scope.owner(name):
                return owner, name
            if imported := scope._imported(name):
                return imported
        return None

    def resolve(self, name: list[str], line: Line) -> tuple[Scope, list[str]]:
        """Follows a name through classes. Gives the scope of its first component, or else of its last
        class, and the parts from there on."""
        start, parts = (self, name) if name[0] else (self.outwards()[-1], name[1:])
        if (first := start.lookup(parts[0])) is None:
            raise _unknown(name, parts[0], start.outwards(), line)
        found, parts = first[0], [first[1], *parts[1:]]
        while len(parts) > 1 and parts[0] in found.definition.classes:
            inside, parts = found.open(parts[0]), parts[1:]
            if (owner := inside.owner(parts[0])) is None:
                raise _unknown(name, parts[0], [inside], line)
            found = owner
        return found, parts

    def find_class(self, name: list[str], line: Line) -> tuple[Class, Scope]:
        """A class, and the scope that encloses it."""
        scope, parts = self.resolve(name, line)
        if parts[0] not in scope.definition.classes:
            raise ModelError(f"'{parts[0]}' is a component, but a class is needed here.", line)
        return scope.definition.classes[parts[0]], scope

    def open(self, name: str) -> Scope:
        """The inside of a class that is defined here, for its constants and classes."""
        if name not in self._opened:
            definition = self.definition.classes[name]
            _ = definition.body  # which may fail, and must then leave nothing behind
            # It is known before its bases are, because their names may lead through it.
            self._opened[name] = scope = Scope(self.instance.beside(name), definition, self)
            scope.instance.add_class(scope, {})
        return self._opened[name]

    def _imported(self, name: str) -> tuple[Scope, str] | None:
        imports = self.definition.body.imports
        named = [each for each in imports if each.alias == name]
        for each in named:
            if each.name != named[-1].name:
                raise ModelError(f"two imports offer '{name}'. Remove one.", named[-1].line)
            scope, parts = self.resolve(["", *each.name], each.line)
            if len(parts) > 1:
                raise ModelError(f"'{parts[0]}' is no package, so it has nothing to import.", each.line)
            return scope, parts[0]
        owners = {}
        for each in (each for each in imports if each.alias is None):
            try:
                package, around = self.find_class(["", *each.name], each.line)
                inside = around.open(package.name)
            except ModelError as error:
                self.instance.doubts.append(error)
                continue
            if owner := inside.owner(name):
                owners[owner.definition] = owner
            if len(owners) > 1:
                raise ModelError(f"two imports offer '{name}'. Write its name in full.", each.line)
        return next(((owner, name) for owner in owners.values()), None)


def _unknown(name: list[str], part: str, visible: list[Scope], line: Line) -> ModelError:
    full = ".".join(name).lstrip(".")
    if full in _NOT_COVERED:
        return unsupported(_NOT_COVERED[full], line)
    known = [other for scope in visible for other in scope.names()]
    hint = did_you_mean(part, [*known, *PRIMITIVES, "time"])
    if not visible[0].definition.outline.line:
        construct = f"this part of the Modelica Standard Library ('{full}')"
        is_list = visible[0].definition.name in ("SI", "SIunits", "NonSI", "NonSIunits", "Constants")
        if is_list and hint.startswith("Did"):
            return unsupported(construct, line, f"{hint} If not, define it yourself")
        return unsupported(construct, line, "Write that part yourself")
    if not name[0] and part == name[1]:
        hint = f"An import gives the full name, from the top level. If it comes from a library, {EXPORT}."
    elif doubts := [doubt for scope in visible for doubt in scope.instance.doubts]:
        # The name may well come from a base or an import that is missing.
        guess = f" {hint}" if hint.startswith("Did") else ""
        where = f" (line {doubts[0].line})" if doubts[0].line else ""
        return ModelError(f"'{full}' is not found.{guess} This may be the cause{where}: {doubts[0]}", line)
    elif not hint.startswith("Did"):
        hint = f"Declare it, or put its package beside this one. If it comes from a library, {EXPORT}."
    return ModelError(f"'{full}' is not found. {hint}", line)
