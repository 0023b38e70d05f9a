"""Arranges the files as one tree of classes, and picks the model to build from it."""

from collections.abc import Iterator

from steadyseek.fmu._text import did_you_mean
from steadyseek.fmu.modelica import _standard
from steadyseek.fmu.modelica._classes import MODELS, Class, classes_of, types_named
from steadyseek.fmu.modelica._errors import ModelError, listed
from steadyseek.fmu.modelica._files import Files
from steadyseek.fmu.modelica._outline import Outline, outline


def choose(files: Files, wanted: str | None) -> tuple[Class, list[str]]:
    """The top level, as a package, and the full name of the model in it."""
    file = outline(files.main.tokens())
    own = classes_of(file)
    if files.main.children:
        own = {name: Class.of(each.outline, files.main.children) for name, each in own.items()}
    on_disk = {name: Class.on_disk(name, stored) for name, stored in files.top.items()}
    top = package = Class.of(Outline("", file.line))
    top.classes.update(on_disk | classes_of(_standard.library()))
    for name in files.absent:
        package.classes[name] = Class.of(Outline(name, file.line))
        package = package.classes[name]
    package.classes.update(on_disk)
    for name in files.within[len(files.absent) :]:
        package = package.classes.setdefault(name, Class.of(Outline(name, file.line)))
    package.classes.update(own)

    if wanted is not None:
        for name in (wanted, wanted.removeprefix(".".join([*files.within, ""]))):
            if (found := _follow(own, name.split("."))) and found.restriction in MODELS and not found.partial:
                return top, [*files.within, *name.split(".")]
    models = dict(_models(own, tuple(files.within), inside_models=wanted is not None))
    return top, _pick(models, wanted, files.stem, file.fault)


def _follow(classes: dict[str, Class], name: list[str]) -> Class | None:
    found = classes.get(name[0])
    return _follow(found.classes, name[1:]) if found and name[1:] else found


def _pick(
    models: dict[tuple[str, ...], Class], wanted: str | None, stem: str, fault: ModelError | None
) -> list[str]:
    names = {".".join(path): list(path) for path, model in models.items() if not model.partial}
    if not names:
        raise fault or ModelError("there is no model or block to build. A partial one cannot be built.")
    if wanted is None:
        used = {
            name for model in models.values() for name in types_named(model.outline) if name != model.name
        }
        choices = [name for name, path in names.items() if path[-1] not in used] or list(names)
        choices = [name for name in choices if names[name][-1].lower() == stem.lower()] or choices
    else:
        choices = [name for name in names if f".{name}".endswith(f".{wanted}")]
        if not choices:
            raise fault or ModelError(f"there is no model '{wanted}' to build. {did_you_mean(wanted, names)}")
    if len(choices) > 1:
        raise ModelError(f"there are several models: {listed(choices)}. Name the one to build.")
    return names[choices[0]]


def _models(
    classes: dict[str, Class], path: tuple[str, ...], inside_models: bool
) -> Iterator[tuple[tuple[str, ...], Class]]:
    for name, each in classes.items():
        try:
            source = each.outline
        except ModelError:  # a file of the package that holds no such class
            continue
        # A model that holds nothing but classes serves as a package.
        only_classes = source.classes and not (source.elements or source.sections or source.fault)
        is_model = each.restriction in MODELS and not only_classes
        if is_model:
            yield (*path, name), each
        if inside_models or not is_model:
            yield from _models(each.classes, (*path, name), inside_models)
