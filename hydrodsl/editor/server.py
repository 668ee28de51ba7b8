"""The language server: the protocol's requests, answered from a `Document`."""

import asyncio
import os
import re
from importlib.metadata import version
from pathlib import Path

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from hydrodsl.diagnostics import Diagnostic, InputError, Label, Span
from hydrodsl.editor.completion import complete
from hydrodsl.editor.document import VALUES, Document
from hydrodsl.editor.formatter import format_text
from hydrodsl.editor.hover import hover
from hydrodsl.editor.positions import Positions

PAUSE = 0.15  # seconds without typing before a model is checked again


class Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts: pygls splits lines at more characters than editors do.
        super().__init__("hydrodsl", version("hydrodsl"), types.TextDocumentSyncKind.Full)
        self.documents: dict[str, tuple[str, Document]] = {}

    def document(self, uri: str, afresh: bool = False) -> tuple[Document, Positions]:
        text = self.workspace.get_text_document(uri).source
        known, document = self.documents.get(uri, (None, None))
        if document is None or afresh or known != text:
            tables = document.tables.refreshed() if document else None
            document = Document(text, Path(to_fs_path(uri) or "untitled").absolute(), tables)
            self.documents[uri] = text, document
        return document, Positions(document.syntax.source, self.workspace.position_codec)

    def publish(self, uri: str, afresh: bool = False) -> None:
        document, positions = self.document(uri, afresh)
        found = [_diagnostic(each, uri, positions) for each in document.faults]
        number = self.workspace.get_text_document(uri).version
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, number))

    def publish_all(self) -> None:
        for uri in list(self.documents):
            self.publish(uri, afresh=True)


server = Server()


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def opened(params: types.DidOpenTextDocumentParams) -> None:
    server.publish(params.text_document.uri)


@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
async def changed(params: types.DidChangeTextDocumentParams) -> None:
    await asyncio.sleep(PAUSE)
    uri = params.text_document.uri
    if server.workspace.get_text_document(uri).version == params.text_document.version:
        server.publish(uri)


@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def saved(params: types.DidSaveTextDocumentParams) -> None:
    server.publish_all()  # another open model may include this one


@server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def file_changed(params: types.DidChangeWatchedFilesParams) -> None:
    server.publish_all()


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def closed(params: types.DidCloseTextDocumentParams) -> None:
    uri = params.text_document.uri
    server.documents.pop(uri, None)
    server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, []))


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions([".", '"', "("]))
def completion(params: types.CompletionParams) -> list[types.CompletionItem]:
    document, positions = server.document(params.text_document.uri)
    offset = positions.offset(params.position)
    start, offers = complete(document, offset)
    return [
        types.CompletionItem(
            offer.text,
            kind=types.CompletionItemKind[offer.kind],
            detail=offer.detail or None,
            filter_text=offer.text.strip('"'),
            text_edit=types.TextEdit(positions.between(start, offset), offer.text),
        )
        for offer in offers
    ]


@server.feature(types.TEXT_DOCUMENT_HOVER)
def hovering(params: types.HoverParams) -> types.Hover | None:
    document, positions = server.document(params.text_document.uri)
    if (found := hover(document, positions.offset(params.position))) is None:
        return None
    text, at = found
    content = types.MarkupContent(types.MarkupKind.Markdown, text)
    return types.Hover(content, positions.between(at.start, at.end))


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
def definition(params: types.DefinitionParams) -> types.Location | None:
    document, positions = server.document(params.text_document.uri)
    path = document.path_to(positions.offset(params.position))
    if span := document.definition(path):
        return _location(span, params.text_document.uri, positions)
    file = document.named_file(path)
    if file is None or not os.path.isfile(file):
        return None
    return types.Location(file.resolve().as_uri(), positions.of_span(None))


@server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def outline(params: types.DocumentSymbolParams) -> list[types.DocumentSymbol]:
    document, positions = server.document(params.text_document.uri)
    return [
        types.DocumentSymbol(
            name=name.at.text,
            detail=kind,
            kind=types.SymbolKind["Constant" if kind in VALUES else "Class"],
            range=positions.between(whole.at.start, max(whole.at.end, name.at.end)),
            selection_range=positions.between(name.at.start, name.at.end),
        )
        for kind, name, whole in document.declarations
    ]


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
def formatting(params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    document, positions = server.document(params.text_document.uri)
    try:
        text = format_text(document.text)
    except InputError:
        return []  # its syntax errors are on show already
    if text == document.text:
        return []
    if "\r\n" in server.workspace.get_text_document(params.text_document.uri).source:
        text = text.replace("\n", "\r\n")
    return [types.TextEdit(positions.between(0, len(document.text)), text)]


def _location(span: Span, uri: str, positions: Positions) -> types.Location:
    file = re.sub(r"(?i)(\.(?:xls[xm]?|ods))\[.*\]$", r"\1", span.file)  # less its sheet
    where = uri if file == positions.source.name else Path(file).absolute().as_uri()
    return types.Location(where, positions.of_span(span))


def _diagnostic(found: Diagnostic, uri: str, positions: Positions) -> types.Diagnostic:
    def related(label: Label) -> types.DiagnosticRelatedInformation:
        location = _location(label.span, uri, positions)
        return types.DiagnosticRelatedInformation(location, label.text or label.span.source[:200])

    notes = [f"note: {note}" for note in found.notes]
    lines = [found.message, found.label, *notes, found.help and f"help: {found.help}"]
    return types.Diagnostic(
        range=positions.of_span(found.span),
        message="\n".join(filter(None, lines)),
        severity=types.DiagnosticSeverity[found.severity.title()],
        code=found.code,
        source="hydrodsl",
        related_information=list(map(related, found.related)) or None,
    )
