"""From a file to an instance, by the reader of its format. No option is passed over in silence."""

from importlib import import_module
from pathlib import Path

from hcf_instances.readers import detection, native, networkx_list, node_link, typed_files
from hcf_instances.readers.options import FORMATS, NONE, Reading
from hcf_instances.tables.arrays import read_arrays
from hcf_instances.tables.arrow_files import read_frame
from hcf_instances.tables.source import Source, decode
from hcf_instances.tables.unpacking import read_bytes
from hcf_models.conversion.listing import Listing, reinterpreted
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import InputError
from hcf_models.support.files import PathLike

_ATTRIBUTED = ("gml", "graphml", "gexf", "json", "tgf")
_TITLED = ("a table", "edges", "networkx", "multiline", *_ATTRIBUTED)
#: Options that choose what the graph is made of, and the formats that have such a choice.
_APPLIES_TO = {
    "weight": _TITLED,
    "length": _TITLED,
    "node_weight": ("points", "metis", *_ATTRIBUTED),
    "names": ("points", "pajek", *_ATTRIBUTED),
    "columns": ("a table", "edges", "points"),
    "standardize": ("points", "an array of points"),
}
#: Options that only help to split a table, and so get a remark where there is none to split.
_HEEDED_BY = {
    "header": ("edges", "matrix", "points", "neighbours"),
    "delimiter": ("edges", "matrix", "points", "neighbours", "adjlist", "sif"),
    "comments": ("edges", "matrix", "points", "neighbours", "adjlist", "sif", "networkx"),
}
#: Formats whose vertices may come as numbers. In an instance from a file, they are text.
_NUMBERING = ("edges", "points", "neighbours")
_OF_TEXT = ("skip", "decimal", "encoding")


def read_instance(path: PathLike, options: Reading) -> Instance:
    """Read a file in any format."""
    data, source = read_bytes(path), Source(str(path), b"", options)
    with source.named_in_errors():
        typed = _read_typed(data, options, source.remarks)
    if typed is not None:
        kind, found = typed
        source.unused((*_OF_TEXT, *_HEEDED_BY), options)
    else:
        source, remarks = decode(source.name, data, options), source.remarks
        source.remarks[:0] = remarks
        del data
        kind, result = _read_text(source, options)
        if isinstance(result, Instance):
            return with_options(result, options, source, "a saved instance")
        found = result
        source.unused([name for name, kinds in _HEEDED_BY.items() if kind not in kinds], options)
    if kind in _NUMBERING or typed:
        found.names = list(map(str, found.names))
    _require_applicable(options, kind, f"{source.name}, which is read as {kind}")
    source.unused(["merge"] if options.format == "points" else [], options)
    if options.length is not None and found.lengths is None and len(found.ends):
        if found.values is None or options.length != "weight":
            raise source.error(None, f"the edges have no number {options.length!r} for --length")
        found.lengths = found.values
    if options.weight == NONE:
        found.values = None
    found.remarks[:0] = source.remarks
    with source.named_in_errors():
        return found.instance(Path(source.name).name, options, options.merge)


def with_options(instance: Instance, options: Reading, source: Source, what: str) -> Instance:
    """Apply the few options that make sense for an instance that is whole already."""
    if options.format == "points":
        raise InputError(f"{instance.name} is {what}, not a table of points (see --values)")
    _require_applicable(options, what, what)
    unread = () if source.data else ("format", "sheet", *_OF_TEXT)
    source.unused(("merge", *_HEEDED_BY, *unread), options)
    source.report()
    return reinterpreted(
        instance,
        options,
        weighted=options.weight != NONE,
        vertex_weighted=options.node_weight != NONE,
        as_lengths=options.length is not None,
    )


def _read_typed(data: bytes, options: Reading, remarks: list[str]) -> tuple[str, Listing] | None:
    """Read the files whose cells have types, and so need not be split or parsed."""
    if arrays := read_arrays(data):
        return typed_files.from_arrays(arrays, options, remarks)
    frame = read_frame(data)
    if frame is not None and options.sheet is not None:
        remarks.append("--sheet had no effect on this input")
    return None if frame is None else typed_files.from_frame(frame, options)


def _read_text(source: Source, options: Reading) -> tuple[str, Listing | Instance]:
    kind = options.format if options.format in FORMATS else None
    if options.format in (None, "arff"):
        kind = detection.detect_format(source)
    if kind in (None, "edges") and networkx_list.has_attributes(source):
        return "networkx", networkx_list.read(source, options)
    what = kind or "a table"
    _require_applicable(options, what, f"{source.name}, which is read as {what}")
    if kind is None:
        return detection.read_any_table(source, options)
    if kind != "json":
        return kind, import_module(f"hcf_instances.readers.{FORMATS[kind]}").read(source, options)
    document = node_link.parse_json(source)
    if not native.is_native(document):
        return kind, node_link.from_document(source, document, options)
    with source.named_in_errors():
        return kind, native.from_document(document)


def _require_applicable(options: Reading, kind: str, what: str) -> None:
    """An option that had no effect would leave the user with another graph than they think."""
    for option, kinds in _APPLIES_TO.items():
        value = getattr(options, option)
        general = value == NONE or (value == "weight" and option in ("weight", "length"))
        if value not in (None, False) and not general and kind not in kinds:
            raise InputError(f"--{option.replace('_', '-')} does not apply to {what}")
